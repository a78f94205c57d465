#include <unistd.h>

#include "messages/basics/text.hpp"
#include "storage/os/posix.hpp"
#include "storage/os/processes.hpp"
#include "storage/os/system.hpp"

namespace budi {

system_kind this_system() { return system_kind::gnu_linux; }

const timespec& modified_time_in(const struct stat& status) { return status.st_mtim; }
char** variable_list() { return environ; }

std::filesystem::path own_program() {
  // An upgrade may have replaced the file.
  constexpr std::string_view replaced = " (deleted)";
  auto name = std::filesystem::read_symlink("/proc/self/exe").string();
  if (name.ends_with(replaced)) name.resize(name.size() - replaced.size());
  return name;
}

std::string machine_id() try {
  constexpr std::size_t longest = 128;
  return std::string{trim(input_file{"/etc/machine-id"}.read(0, longest))};
} catch (const std::exception&) {
  return {};
}

}  // namespace budi
