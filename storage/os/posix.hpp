#pragma once

#include <sys/stat.h>

#include "storage/os/files.hpp"

/// What the sources for Linux and macOS share.
namespace budi {

inline int fd_of(const descriptor& file) { return static_cast<int>(file.get()); }

/// The two systems have other names for these.
const timespec& modified_time_in(const struct stat& status);
char** variable_list();

}  // namespace budi
