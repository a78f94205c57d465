#include <crt_externs.h>
#include <mach-o/dyld.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "storage/os/memory.hpp"
#include "storage/os/posix.hpp"
#include "storage/os/priority.hpp"
#include "storage/os/processes.hpp"
#include "storage/os/system.hpp"

namespace budi {

system_kind this_system() { return system_kind::macos; }

void prepare_heap(std::size_t /*bytes*/) {}
void lower_thread_priority(giving_way /*how*/) {}

const timespec& modified_time_in(const struct stat& status) { return status.st_mtimespec; }
char** variable_list() { return *_NSGetEnviron(); }

std::filesystem::path own_program() {
  std::uint32_t size = 0;
  _NSGetExecutablePath(nullptr, &size);
  std::string name(size, '\0');
  _NSGetExecutablePath(name.data(), &size);
  return std::filesystem::weakly_canonical(name.c_str());
}

std::string machine_id() {
  uuid_t id{};
  uuid_string_t text{};
  const timespec patience{1, 0};
  if (::gethostuuid(id, &patience) == 0) ::uuid_unparse(id, text);
  return text;
}

}  // namespace budi
