#include "cli/setup/secret_variables.hpp"

#include <fmt/core.h>

#include "messages/basics/text.hpp"
#include "storage/config/variables.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

std::string lines_for(const environment& env) {
  std::string lines;
  for (const auto& one : daemon_variables()) {
    if (one.kind != variable_kind::secret || !env.get(one.name)) continue;
    std::string escaped;
    for (const char c : printable(one.value_in(env))) {
      if (contains("\"\\`$", {&c, 1})) escaped += '\\';
      escaped += c;
    }
    lines += fmt::format("{}=\"{}\"\n", one.name, escaped);
  }
  return lines;
}

std::string unquoted(std::string_view text) {
  std::string value;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\' && i + 1 < text.size()) {
      value += text[++i];
    } else if (text[i] != '"') {
      value += text[i];
    }
  }
  return value;
}

}  // namespace

std::filesystem::path secret_variables_file(const environment& env) {
  return env.config_dir() / "daemon.env";
}

bool has_secret_variables(const environment& env) { return !lines_for(env).empty(); }

void save_secret_variables(const environment& env) {
  if (!has_secret_variables(env)) {
    std::filesystem::remove(secret_variables_file(env));
    return;
  }
  write_file_atomically(secret_variables_file(env),
                        "# `budi init` writes this from the shell's variables.\n" + lines_for(env));
}

void adopt_secret_variables(const std::filesystem::path& file) {
  for (const auto& line : split(read_text_if_possible(file), '\n')) {
    const auto equals = line.find('=');
    if (equals != std::string::npos && !line.starts_with('#'))
      set_variable(line.substr(0, equals), unquoted(line.substr(equals + 1)));
  }
}

}  // namespace budi
