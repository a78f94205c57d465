#include "storage/git/checkout.hpp"

#include <algorithm>
#include <vector>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/git/reftable.hpp"
#include "storage/os/encoding.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

/// Follows a file that names a folder, such as a worktree's `.git` or `commondir`.
std::optional<fs::path> folder_named_in(const fs::path& file, std::string_view prefix) {
  const auto text = read_text_if_possible(file);
  if (text.empty() || !text.starts_with(prefix)) return std::nullopt;
  const auto named = file.parent_path() / trim(std::string_view{text}.substr(prefix.size()));
  return (named / "").lexically_normal().parent_path();
}

/// Azure's addresses, as `dev.azure.com/ORGANISATION/PROJECT/_git/REPOSITORY`.
std::optional<std::vector<std::string>> azure_parts(std::string_view host,
                                                    std::vector<std::string> path) {
  constexpr std::string_view old_domain = ".visualstudio.com";
  if (host == "ssh.dev.azure.com" || host == "vs-ssh.visualstudio.com") {
    if (path.size() != 4 || path[0] != "v3") return std::nullopt;
    return {{path[1], path[2], "_git", path[3]}};
  }
  if (host.ends_with(old_domain)) {
    if (!path.empty() && equals_ignoring_case(path[0], "DefaultCollection"))
      path.erase(path.begin());
    path.emplace(path.begin(), host.substr(0, host.size() - old_domain.size()));
  } else if (host != "dev.azure.com") {
    return std::nullopt;
  }
  // The project may be left out where the repository has its name.
  if (path.size() == 3 && path[1] == "_git") return {{path[0], path[2], "_git", path[2]}};
  return path;
}

/// Without the name by which a forge offers SSH on port 443.
std::string plain_host(std::string host) {
  for (const std::string_view forge : {"github.com", "gitlab.com", "bitbucket.org"}) {
    for (const std::string prefix : {"ssh.", "altssh.", "www."}) {
      if (host == prefix + std::string{forge}) return std::string{forge};
    }
  }
  return host;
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
  auto name = plain_host(lower_case(host));
  auto parts = split(url.substr(path_start + 1), '/');
  if (auto azure = azure_parts(name, parts)) {
    name = "dev.azure.com";
    parts = std::move(*azure);
  }
  auto path = join(parts, "/");
  if (ends_with_ignoring_case(path, ".git")) path.resize(path.size() - 4);
  return name.empty() || path.empty() ? "" : name + "/" + path;
}

std::string read_git_file(const fs::path& file) try {
  if (is_missing(file) || is_folder(file)) return {};
  const input_file opened{file};
  const auto size = static_cast<std::size_t>(opened.stamp().size);
  return decode_text(opened.read(0, std::min(size, limits::small_file_bytes)));
} catch (const failure& problem) {
  if (problem.code() != error_code::not_found) throw;
  return {};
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
  result.common_dir = common;
  return result;
}

std::string checkout::current_branch() const {
  constexpr std::string_view prefix = "ref: refs/heads/";
  auto head = read_text_if_possible(git_dir / "HEAD");
  // Repositories that keep their references in a reftable leave this placeholder in HEAD.
  if (trim(head).ends_with("/.invalid"))
    head = "ref: " + reftable_target(git_dir, "HEAD").value_or("");
  return std::string{head.starts_with(prefix) ? trim(std::string_view{head}.substr(prefix.size()))
                                              : ""};
}

std::string checkout::default_branch() const {
  constexpr std::string_view remote = "refs/remotes/origin/";
  const auto head = std::string{remote} + "HEAD";
  const auto target = has_reftable(common_dir) ? reftable_target(common_dir, head).value_or("")
                                               : read_text_if_possible(common_dir / head);
  const auto at = target.find(remote);
  return at == std::string::npos ? "" : std::string{trim(target.substr(at + remote.size()))};
}

bool checkout::has_ref(const std::string& name) const {
  if (has_reftable(common_dir)) return reftable_target(common_dir, name).has_value();
  return stamp_of(common_dir / name) ||
         contains(read_text_if_possible(common_dir / "packed-refs", limits::reflog_bytes),
                  " " + name + "\n");
}

}  // namespace budi
