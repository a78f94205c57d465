#include "cli/setup/proxy_blocks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "actors/providers/provider.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/encoding.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

/// With their endings.
std::vector<std::string> lines_of(std::string_view text) {
  std::vector<std::string> lines;
  for (; !text.empty(); text.remove_prefix(lines.back().size())) {
    lines.emplace_back(text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1));
  }
  return lines;
}

bool points_at_proxy(std::string_view line, std::string_view comment) {
  return !trim(line).starts_with(comment) &&
         std::ranges::any_of(std::array{"localhost:9878", "127.0.0.1:9878", "[::1]:9878"},
                             [&](auto at) { return contains(line, at); });
}

/// A block was the last member of its object, so the member before it got a comma.
void drop_dangling_comma(std::vector<std::string>& lines, std::size_t first, std::size_t last,
                         proxy_cleanup& plan) {
  const auto is_code = [&](std::size_t at) {
    return !trim(lines[at]).empty() && !trim(lines[at]).starts_with("//");
  };
  while (last < lines.size() && !is_code(last)) ++last;
  while (first > 0 && !is_code(first)) --first;
  if (last == lines.size() || !trim(lines[last]).starts_with('}') ||
      !trim(lines[first]).ends_with(','))
    return;
  plan.changes.push_back({first + 1, std::string{trim(lines[first])}, true});
  lines[first].erase(lines[first].rfind(','), 1);
}

}  // namespace

proxy_cleanup plan_cleanup(std::string original, std::string_view comment) {
  proxy_cleanup plan{.original = std::move(original)};
  if (plan.original.starts_with(utf8_bom)) plan.cleaned = utf8_bom;
  auto lines = lines_of(std::string_view{plan.original}.substr(plan.cleaned.size()));
  const auto is_marker = [&](std::size_t at, std::string_view arrows) {
    return at < lines.size() && trim(lines[at]) == fmt::format("{0} {1} budi {1}", comment, arrows);
  };
  for (std::size_t at = 0; at < lines.size(); ++at) {
    if (!is_marker(at, ">>>")) {
      if (points_at_proxy(lines[at], comment)) {
        plan.left_alone.push_back(fmt::format(
            "line {} points at the old proxy from outside a block; remove it by hand", at + 1));
      }
      continue;
    }
    auto end = at + 1;
    while (end < lines.size() && !is_marker(end, "<<<") && !is_marker(end, ">>>")) ++end;
    if (!is_marker(end, "<<<")) {
      plan.left_alone.push_back(fmt::format(
          "the block at line {} has no end marker, so it was left; remove it by hand", at + 1));
      continue;
    }
    for (auto i = at; i <= end; ++i)
      plan.changes.push_back({i + 1, std::string{trim(std::exchange(lines[i], ""))}});
    if (comment == "//") drop_dangling_comma(lines, at, end, plan);
    at = end;
  }
  std::ranges::sort(plan.changes, {}, &changed_line::number);
  plan.cleaned += join(lines, "");
  return plan;
}

std::vector<proxy_cleanup> find_proxy_leftovers(const environment& env) {
  const auto home = env.home();
  const std::set<std::filesystem::path> candidates{
      home / ".zshrc",
      home / ".bashrc",
      home / ".bash_profile",
      env.xdg_config_home() / "fish" / "config.fish",
      home / ".codex" / "config.toml",
      env.folder("CODEX_HOME").value_or(home / ".codex") / "config.toml",
      application_folder(env, "Cursor") / "User" / "settings.json",
      home / ".cursor" / "settings.json"};
  std::vector<proxy_cleanup> found;
  std::set<std::filesystem::path> seen;
  for (const auto& file : candidates) {
    const auto stamp = stamp_of(file);
    if (!stamp || stamp->size > std::int64_t{limits::small_file_bytes} ||
        !seen.insert(std::filesystem::canonical(file)).second)
      continue;
    proxy_cleanup plan;
    try {
      plan = plan_cleanup(input_file{file}.read(0, static_cast<std::size_t>(stamp->size)),
                          file.extension() == ".json" ? "//" : "#");
      if (detect_encoding(plan.original) != text_encoding::utf8 &&
          contains(decode_text(plan.original), ">>> budi >>>")) {
        plan.left_alone.emplace_back("it is UTF-16, so its block was left; remove it by hand");
      }
    } catch (const failure& problem) {
      plan.left_alone.emplace_back(problem.what());
    }
    plan.file = file;
    if (!plan.changes.empty() || !plan.left_alone.empty()) found.push_back(std::move(plan));
  }
  return found;
}

}  // namespace budi
