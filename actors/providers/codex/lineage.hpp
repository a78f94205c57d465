#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace budi::codex {

bool is_rollout(std::string_view file);

/// The thread's id as a rollout's file name gives it.
std::string thread_in_name(std::string_view rollout);

/// The first thread in the chain of forks that copied their history, starting from `thread` and
/// reading the headers of the rollouts that lie in the same Codex home as `neighbour`. The chain
/// ends where a rollout is gone.
std::string oldest_ancestor(std::string thread, const std::filesystem::path& neighbour);

}  // namespace budi::codex
