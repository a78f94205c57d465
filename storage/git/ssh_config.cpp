#include "storage/git/ssh_config.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <span>

#include "messages/basics/text.hpp"
#include "storage/git/checkout.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

std::vector<std::string> words_of(std::string line) {
  std::erase(line, '"');
  std::ranges::replace_if(
      line, [](char c) { return c == '\t' || c == '='; }, ' ');
  return split(line.substr(0, line.find('#')), ' ');
}

class host_search {
 public:
  host_search(const std::string& alias, const environment& env) : alias_(alias), env_(env) {}

  /// As in ssh, the first value that applies wins.
  std::optional<std::string> in(const fs::path& file) {
    if (!seen_.insert(file.lexically_normal()).second) return std::nullopt;
    bool applies = true;
    for (const auto& line : split(read_git_file(file), '\n')) {
      const auto words = words_of(line);
      if (words.size() < 2) continue;
      const auto keyword = lower_case(words[0]);
      const auto values = std::span{words}.subspan(1);
      if (keyword == "host" || keyword == "match") applies = keyword == "host" && matches(values);
      if (applies && keyword == "hostname") return lower_case(values[0]);
      if (!applies || keyword != "include") continue;
      if (auto found = in_any(values)) return found;
    }
    return std::nullopt;
  }

 private:
  bool matches(std::span<const std::string> patterns) const {
    bool matched = false;
    for (const auto& pattern : patterns) {
      if (pattern.starts_with('!') && fits_pattern(lower_case(pattern.substr(1)), alias_))
        return false;
      matched = matched || fits_pattern(lower_case(pattern), alias_);
    }
    return matched;
  }

  std::optional<std::string> in_any(std::span<const std::string> patterns) {
    for (const auto& one : patterns) {
      const auto pattern = one.starts_with('~') ? env_.expand(one) : env_.home() / ".ssh" / one;
      for (const auto& file : entries_of(pattern.parent_path())) {
        if (!fits_pattern(pattern.filename().string(), file.filename().string())) continue;
        if (auto found = in(file)) return found;
      }
    }
    return std::nullopt;
  }

  const std::string& alias_;
  const environment& env_;
  std::set<fs::path> seen_;
};

}  // namespace

std::string ssh_host_name(const std::string& alias, const environment& env) {
  auto name = host_search{alias, env}.in(env.home() / ".ssh" / "config").value_or(alias);
  if (const auto token = name.find("%h"); token != std::string::npos) name.replace(token, 2, alias);
  return name;
}

}  // namespace budi
