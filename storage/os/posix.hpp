#pragma once

#include <dirent.h>
#include <sys/stat.h>

#include "storage/os/files.hpp"

/// What the sources for Linux and macOS share.
namespace budi {

inline int fd_of(const descriptor& file) { return static_cast<int>(file.get()); }

/// The two systems have other names for these.
const timespec& modified_time_in(const struct stat& status);
char** variable_list();

/// Visits the entries of an open folder. Returns 0, or the number of the error that cut it short.
int read_folder(const descriptor& folder, const std::function<void(const dirent&)>& visit);

}  // namespace budi
