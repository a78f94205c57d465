#include "storage/os/processes.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>

#include "messages/basics/error.hpp"
#include "storage/files.hpp"

namespace budi {

namespace {

std::vector<char*> pointers_to(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (auto& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

std::filesystem::path daemon_program() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path() / "budi-daemon";
}

std::int64_t daemon_program_mark() { return mark_of(stamp_of(daemon_program())); }

void set_variable(const std::string& name, const std::string& value) {
  ::setenv(name.c_str(), value.c_str(), 1);
}

void become(std::vector<std::string> command) {
  ::execv(command[0].c_str(), pointers_to(command).data());
  throw failure{error_code::failed, std::string{system_failure("run", command[0], errno).what()} +
                                        "; install it beside budi"};
}

std::optional<pid_t> start_detached(std::vector<std::string> command) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    posix_spawn_file_actions_addopen(&actions, fd, "/dev/null", O_RDWR, 0);
  }
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
  pid_t pid = 0;
  const int error = ::posix_spawnp(&pid, command[0].c_str(), &actions, &attributes,
                                   pointers_to(command).data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error == 0 ? std::optional{pid} : std::nullopt;
}

bool succeeds(std::vector<std::string> command) {
  const auto pid = start_detached(std::move(command));
  int status = -1;
  return pid && ::waitpid(*pid, &status, 0) == *pid && status == 0;
}

}  // namespace budi
