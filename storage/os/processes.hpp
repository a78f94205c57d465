#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

/// This process, and other programs, which are started without a shell.
namespace budi {

using process_id = std::int64_t;

process_id own_process_id();
/// The file that this process was started from, without links.
std::filesystem::path own_program();

/// Replaces this process. Throws if it cannot. Windows has no use for it.
[[noreturn]] void become(std::vector<std::string> command);
/// Runs a program from PATH in silence. True if it exits with 0.
bool succeeds(std::vector<std::string> command);

struct program_outcome {
  bool started = false;
  std::optional<int> status;  ///< Nothing if it had to be ended.
};
/// Runs a program from PATH in silence, with these variables alone. `give_up` is asked many times a
/// second, and ends the program.
program_outcome run_program(std::vector<std::string> command,
                            const std::map<std::string, std::string, std::less<>>& variables,
                            const std::function<bool()>& give_up);

/// Starts a program that outlives this one and its terminal.
std::optional<process_id> start_detached(std::vector<std::string> command);
/// For one that this process has started.
bool has_ended(process_id child);
/// What `stop_signals` waits for.
void ask_to_stop(process_id process);

/// False if no browser could be started.
bool open_in_browser(const std::string& url);

}  // namespace budi
