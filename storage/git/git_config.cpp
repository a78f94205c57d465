#include "storage/git/git_config.hpp"

#include "messages/basics/text.hpp"
#include "storage/git/checkout.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

/// Also ends a file that includes itself.
constexpr int most_files = 32;

std::string unquoted(std::string_view raw) {
  std::string value;
  bool quoted = false;
  for (std::size_t i = 0; i < raw.size(); ++i) {
    if (!quoted && (raw[i] == '#' || raw[i] == ';')) break;
    if (raw[i] == '"') {
      quoted = !quoted;
    } else {
      value += raw[raw[i] == '\\' && i + 1 < raw.size() ? ++i : i];
    }
  }
  return std::string{trim(value)};
}

/// Takes `[remote "origin"]` or `[remote.origin]` off the line.
void read_heading(std::string_view& line, git_setting& setting) {
  const auto name_end = std::min(line.find_first_of(" \t.]"), line.size());
  const auto quote = line.find('"');
  const auto from = quote < line.find(']') ? line.find('"', quote + 1) : name_end;
  const auto end = std::min(line.find(']', from), line.size());
  setting.section = lower_case(line.substr(1, name_end - 1));
  setting.subsection =
      name_end < end ? unquoted(line.substr(name_end + 1, end - name_end - 1)) : "";
  line.remove_prefix(std::min(end + 1, line.size()));
}

void read_into(std::vector<git_setting>& settings, const fs::path& file, const environment& env,
               int& files) {
  if (++files > most_files) return;
  git_setting setting;
  for (const auto& whole_line : split(read_git_file(file), '\n')) {
    std::string_view line = whole_line;
    if (line.starts_with('[')) read_heading(line, setting);
    const auto equals = line.find('=');
    if (equals == std::string_view::npos) continue;
    setting.key = lower_case(trim(line.substr(0, equals)));
    setting.value = unquoted(line.substr(equals + 1));
    if (!setting.is("include", "path") && !setting.is("includeif", "path")) {
      settings.push_back(setting);
    } else if (setting.value.starts_with('~')) {
      read_into(settings, env.expand(setting.value), env, files);
    } else {
      read_into(settings, file.parent_path() / setting.value, env, files);
    }
  }
}

}  // namespace

std::vector<git_setting> read_git_config(const fs::path& file, const environment& env) {
  std::vector<git_setting> settings;
  int files = 0;
  read_into(settings, file, env, files);
  return settings;
}

}  // namespace budi
