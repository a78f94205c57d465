#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <thread>

#include "messages/basics/error.hpp"
#include "storage/os/posix.hpp"
#include "storage/os/processes.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

std::vector<char*> pointers_to(std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (auto& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

std::optional<process_id> start_in_own_session(std::vector<std::string> command, char** variables) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    posix_spawn_file_actions_addopen(&actions, fd, "/dev/null", O_RDWR, 0);
  }
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  // A daemon holds some signals back and ignores others, which its children would inherit.
  sigset_t signals{};
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  pid_t pid = 0;
  const int error = ::posix_spawnp(&pid, command[0].c_str(), &actions, &attributes,
                                   pointers_to(command).data(), variables);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error == 0 ? std::optional<process_id>{pid} : std::nullopt;
}

}  // namespace

process_id own_process_id() { return ::getpid(); }

void become(std::vector<std::string> command) {
  ::execv(command[0].c_str(), pointers_to(command).data());
  throw failure{error_code::failed, std::string{system_failure("run", command[0], errno).what()} +
                                        "; install it beside budi"};
}

std::optional<process_id> start_detached(std::vector<std::string> command) {
  return start_in_own_session(std::move(command), variable_list());
}

program_outcome run_program(std::vector<std::string> command,
                            const std::map<std::string, std::string, std::less<>>& variables,
                            const std::function<bool()>& give_up) {
  constexpr int after_a_signal = 128;
  std::vector<std::string> pairs;
  pairs.reserve(variables.size());
  for (const auto& [name, value] : variables) pairs.emplace_back(name).append("=").append(value);
  const auto started = start_in_own_session(std::move(command), pointers_to(pairs).data());
  if (!started) return {};
  const auto pid = static_cast<pid_t>(*started);
  int status = 0;
  while (::waitpid(pid, &status, WNOHANG) == 0) {
    if (give_up()) {
      ::kill(-pid, SIGKILL);
      ::waitpid(pid, nullptr, 0);
      return {.started = true};
    }
    std::this_thread::sleep_for(std::chrono::milliseconds{10});
  }
  return {true, WIFEXITED(status) ? WEXITSTATUS(status) : after_a_signal + WTERMSIG(status)};
}

bool succeeds(std::vector<std::string> command) {
  const auto pid = start_detached(std::move(command));
  int status = -1;
  return pid && ::waitpid(static_cast<pid_t>(*pid), &status, 0) == *pid && status == 0;
}

bool has_ended(process_id child) {
  return ::waitpid(static_cast<pid_t>(child), nullptr, WNOHANG) != 0;
}

void ask_to_stop(process_id process) { ::kill(static_cast<pid_t>(process), SIGTERM); }

bool open_in_browser(const std::string& url) {
  return start_detached({this_system() == system_kind::macos ? "open" : "xdg-open", url})
      .has_value();
}

}  // namespace budi
