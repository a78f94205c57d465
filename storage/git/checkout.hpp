#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

/// What budi needs to know of git, read from git's own files. No process is started.
namespace budi {

/// `host/path` for any spelling of a remote's URL; empty for a local path.
std::string normalise_remote(std::string_view url);

/// The nearest folder at or above `cwd` that holds `.git`.
std::optional<std::filesystem::path> find_checkout_root(const std::filesystem::path& cwd);

struct checkout {
  std::filesystem::path root;       ///< Of this worktree or submodule.
  std::filesystem::path main_root;  ///< Shared by all the worktrees of a repository.
  std::filesystem::path git_dir;
  std::filesystem::path common_dir;  ///< The `git_dir` of the main checkout.

  static checkout at(const std::filesystem::path& root);

  /// Empty for a detached head.
  std::string current_branch() const;
  /// What `origin/HEAD` points at; empty if it is not set.
  std::string default_branch() const;
  /// By its whole name, such as `refs/heads/main`.
  bool has_ref(const std::string& name) const;
};

/// The text of one of git's or ssh's files, or empty text if there is no such file. Throws if the
/// file is there and cannot be opened, since an answer without it could be wrong.
std::string read_git_file(const std::filesystem::path& file);

}  // namespace budi
