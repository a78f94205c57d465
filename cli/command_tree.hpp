#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

/// A program's commands and options as plain data. Parsing, completions and the manual page all
/// read it, and only one file has to compile CLI11.
namespace budi {

struct option_spec {
  /// `-p,--period`, or a bare word for a positional argument.
  std::string names;
  /// What to call its value in the help; empty for a switch.
  std::string value_name;
  std::string help;  ///< Empty hides the option.
  /// Given the value, or empty text for a switch. It throws `invalid_input` for a bad one.
  std::function<void(const std::string&)> take;
  std::vector<std::string> choices;  ///< For completion.
  bool required = false;

  bool is_positional() const { return !names.starts_with('-'); }
};

struct command_spec {
  std::string name;
  std::string help;  ///< Empty hides the command.
  /// Called if this is the last command named. Without it, a subcommand is required.
  std::function<void()> choose;
  std::vector<option_spec> options;
  std::vector<command_spec> subcommands;
  std::string footer;
};

option_spec switch_option(std::string names, bool& target, std::string help);
option_spec text_option(std::string names, std::string value_name, std::string& target,
                        std::string help);
option_spec number_option(std::string names, std::int64_t least, std::int64_t most,
                          std::function<void(std::int64_t)> take, std::string help);
option_spec required(option_spec option);

/// Runs the callbacks. Returns an exit status if it has answered by itself, as for `--help`.
/// Throws `invalid_input` for a mistake.
std::optional<int> parse_arguments(const command_spec& program,
                                   const std::vector<std::string>& arguments);

}  // namespace budi
