#pragma once

#include <cstdint>
#include <filesystem>

#include "storage/os/environment.hpp"

/// The file that the daemon is started from.
namespace budi {

/// Changes when the file is another, as after an upgrade. The lasting copy has its original's.
std::int64_t program_mark(const std::filesystem::path& file);
std::int64_t own_program_mark();

/// Whether npm or npx has put this program where it is, and may delete it from there.
bool is_from_npm();
/// This program, or for one from npm, the place of its copy.
std::filesystem::path lasting_program(const environment& env);
/// Makes that copy, unless it is there. Windows cannot replace one that is running.
void copy_to_lasting_place(const environment& env);

}  // namespace budi
