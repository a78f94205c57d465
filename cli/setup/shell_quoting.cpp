#include "cli/setup/shell_quoting.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

bool needs_no_quotes(std::string_view path) {
  return std::ranges::all_of(path, [](char c) {
    return is_ascii_alphanumeric(c) || contains("/:._-", {&c, 1});
  });
}

}  // namespace

std::string program_for_shell(std::string_view path) {
  if (needs_no_quotes(path)) return std::string{path};
  // cmd.exe understands double quotes too.
  if (path.find_first_of("\"$`\\!") == std::string_view::npos) return fmt::format("\"{}\"", path);
  std::string quoted = "'";
  for (const char c : path) quoted += c == '\'' ? "'\\''" : std::string{c};
  return quoted + "'";
}

std::string program_for_powershell(std::string_view path) {
  if (needs_no_quotes(path)) return std::string{path};
  std::string quoted = "& \"";
  while (!path.empty()) {
    const auto character = first_code_point(path);
    // PowerShell also ends a string at a typographic double quote.
    if (std::u32string_view{U"\"$`\u201C\u201D\u201E"}.find(character.value) !=
        std::u32string_view::npos)
      quoted += '`';
    quoted += path.substr(0, character.bytes);
    path.remove_prefix(character.bytes);
  }
  return quoted + '"';
}

}  // namespace budi
