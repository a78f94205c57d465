#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

/// Other programs, started without a shell.
namespace budi {

/// `budi-daemon`, which lies beside this program.
std::filesystem::path daemon_program();
/// Changes when that file is another, as after an upgrade.
std::int64_t daemon_program_mark();

/// For this process and those that it starts. No other thread may be running.
void set_variable(const std::string& name, const std::string& value);

/// Replaces this process. Throws if it cannot.
[[noreturn]] void become(std::vector<std::string> command);
/// Runs a program from PATH in silence. True if it exits with 0.
bool succeeds(std::vector<std::string> command);
/// Starts a program that outlives this one and its terminal, and returns its process id.
std::optional<pid_t> start_detached(std::vector<std::string> command);

}  // namespace budi
