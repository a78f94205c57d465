#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "messages/time.hpp"

/// What budi needs to know of git, read from git's own files. No process is started.
namespace budi {

/// `host/path` for any spelling of a remote's URL; empty for a local path.
std::string normalise_remote(std::string_view url);

/// The nearest folder at or above `cwd` that holds `.git`.
std::optional<std::filesystem::path> find_checkout_root(const std::filesystem::path& cwd);

struct branch_switch {
  timestamp time;
  std::string branch;  ///< Empty for a detached head.
};

struct checkout {
  std::filesystem::path root;       ///< Of this worktree or submodule.
  std::filesystem::path main_root;  ///< Shared by all the worktrees of a repository.
  std::filesystem::path git_dir;
  std::string remote;  ///< `origin`, normalised.

  static checkout at(const std::filesystem::path& root);

  /// Empty for a detached head.
  std::string current_branch() const;
  /// From the reflog, oldest first.
  std::vector<branch_switch> switches() const;
};

}  // namespace budi
