#include "cli/program.hpp"

#include <algorithm>

#include "messages/basics/hash.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/processes.hpp"

namespace budi {

namespace fs = std::filesystem;

std::int64_t program_mark(const fs::path& file) {
  const auto stamp = stamp_of(file);
  // Not every file system keeps a copy's time to the nanosecond.
  return stamp ? hash_of(stamp->size, stamp->modified_ns / 1'000'000'000) : 0;
}

std::int64_t own_program_mark() { return program_mark(own_program()); }

bool is_from_npm() {
  const auto program = own_program();
  return std::any_of(program.begin(), program.end(),
                     [](const fs::path& part) { return part == "node_modules"; });
}

fs::path lasting_program(const environment& env) {
  return is_from_npm() ? env.data_dir() / "bin" / own_program().filename() : own_program();
}

void copy_to_lasting_place(const environment& env) {
  const auto copy = lasting_program(env);
  if (program_mark(copy) == own_program_mark()) return;
  const input_file original{own_program()};
  create_private_folder(env.data_dir());
  write_file_atomically(copy, original.read(0, static_cast<std::size_t>(original.stamp().size)),
                        fs::perms::owner_all);
  fs::last_write_time(copy, fs::last_write_time(own_program()));
}

}  // namespace budi
