#include "storage/git_files.hpp"

#include <algorithm>

#include "messages/error.hpp"
#include "messages/text.hpp"
#include "storage/files.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

/// Years of checkouts fit; of a longer reflog the end is read.
constexpr std::int64_t reflog_bytes = 1 * limits::mib;

/// Follows a file that names a folder, such as a worktree's `.git` or `commondir`.
std::optional<fs::path> folder_named_in(const fs::path& file, std::string_view prefix) {
  const auto text = read_text_if_possible(file);
  if (text.empty() || !text.starts_with(prefix)) return std::nullopt;
  const auto named = file.parent_path() / trim(std::string_view{text}.substr(prefix.size()));
  return (named / "").lexically_normal().parent_path();
}

std::string config_value(std::string_view raw) {
  std::string value;
  bool quoted = false;
  for (const char c : raw) {
    if (!quoted && (c == '#' || c == ';')) break;
    if (c == '"') {
      quoted = !quoted;
    } else {
      value += c;
    }
  }
  return std::string{trim(value)};
}

std::string origin_url(std::string_view config) {
  bool in_origin = false;
  for (const auto& whole_line : split(config, '\n')) {
    std::string_view line = whole_line;
    if (line.starts_with('[')) {
      const auto end = std::min(line.find(']'), line.size() - 1);
      auto section = std::string{line.substr(1, end - 1)};
      std::erase_if(section, [](char c) { return c == ' ' || c == '\t' || c == '"' || c == '.'; });
      in_origin = equals_ignoring_case(section, "remoteorigin") && section.ends_with("origin");
      line.remove_prefix(end + 1);
    }
    const auto equals = line.find('=');
    if (in_origin && equals != std::string_view::npos &&
        equals_ignoring_case(trim(line.substr(0, equals)), "url")) {
      return config_value(line.substr(equals + 1));
    }
  }
  return {};
}

bool is_commit_id(std::string_view name) {
  return name.size() >= 7 && name.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

/// `<old> <new> Name <mail> <seconds> <zone>\tcheckout: moving from <a> to <b>`
std::optional<branch_switch> parse_reflog_line(std::string_view line) {
  const auto action = line.find("\tcheckout: moving from ");
  if (action == std::string_view::npos) return std::nullopt;
  const auto head = line.substr(0, action);
  const auto seconds = parse_integer(after_last(head.substr(0, head.rfind(' ')), ' '));
  if (!seconds || *seconds < 0 || *seconds > 0xFFFF'FFFFLL) return std::nullopt;
  const auto target = after_last(line, ' ');
  const bool detached = is_commit_id(target) || target.starts_with("origin/") || target == "HEAD" ||
                        target.find_first_of("~^") != std::string_view::npos;
  return branch_switch{timestamp{std::chrono::seconds{*seconds}},
                       detached ? "" : std::string{target}};
}

}  // namespace

std::string normalise_remote(std::string_view url) {
  url = trim(url);
  std::size_t path_start = 0;
  if (const auto scheme = url.find("://"); scheme != std::string_view::npos) {
    if (equals_ignoring_case(url.substr(0, scheme), "file")) return {};
    url.remove_prefix(scheme + 3);
    // A password may hold any character, a slash too, so the last `@` ends the user part.
    url = after_last(url.substr(0, url.find('?')), '@');
    path_start = url.find('/');
  } else {
    const auto colon = url.find(':');
    const bool drive_letter = colon == 1;
    if (colon == std::string_view::npos || url.find('/') < colon || drive_letter) return {};
    url = after_last(url, '@');
    path_start = url.find(':');
  }
  if (path_start == std::string_view::npos) return {};
  auto host = url.substr(0, path_start);
  if (!host.ends_with(']')) host = host.substr(0, host.rfind(':'));
  auto path = join(split(url.substr(path_start + 1), '/'), "/");
  if (ends_with_ignoring_case(path, ".git")) path.resize(path.size() - 4);
  return host.empty() || path.empty() ? "" : lower_case(host) + "/" + path;
}

std::optional<fs::path> find_checkout_root(const fs::path& cwd) {
  if (!cwd.is_absolute()) return std::nullopt;
  for (auto folder = (cwd / "").lexically_normal().parent_path();; folder = folder.parent_path()) {
    std::error_code ignored;
    if (fs::exists(folder / ".git", ignored)) return folder;
    if (!folder.has_relative_path()) return std::nullopt;
  }
}

checkout checkout::at(const fs::path& root) {
  checkout result{.root = root};
  result.git_dir = folder_named_in(root / ".git", "gitdir:").value_or(root / ".git");
  // A submodule has no `commondir`, so it keeps its own config and with it its own identity.
  const bool worktree = result.git_dir.parent_path().filename() == "worktrees";
  const auto common =
      folder_named_in(result.git_dir / "commondir", "")
          .value_or(worktree ? result.git_dir.parent_path().parent_path() : result.git_dir);
  result.main_root = common.filename() == ".git" ? common.parent_path() : common;
  result.remote = normalise_remote(origin_url(read_text_if_possible(common / "config")));
  return result;
}

std::string checkout::current_branch() const {
  constexpr std::string_view prefix = "ref: refs/heads/";
  const auto head = read_text_if_possible(git_dir / "HEAD");
  if (!head.starts_with(prefix)) return {};
  const auto name = trim(std::string_view{head}.substr(prefix.size()));
  // Repositories that keep their references in a reftable leave this placeholder in HEAD.
  return name == ".invalid" ? "" : std::string{name};
}

std::vector<branch_switch> checkout::switches() const {
  std::vector<branch_switch> result;
  try {
    const input_file log{git_dir / "logs" / "HEAD"};
    const auto size = std::min(log.stamp().size, reflog_bytes);
    for (const auto& line :
         split(log.read(log.stamp().size - size, static_cast<std::size_t>(size)), '\n')) {
      if (auto entry = parse_reflog_line(line)) result.push_back(std::move(*entry));
    }
  } catch (const failure&) {
    return {};  // The reflog is optional.
  }
  std::ranges::stable_sort(result, {}, &branch_switch::time);
  return result;
}

}  // namespace budi
