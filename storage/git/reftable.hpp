#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "messages/basics/time.hpp"

/// Git's reftable format, which holds references and their logs in a stack of binary files. A
/// file that is damaged, or has just been compacted away, counts as far as it can be read.
namespace budi {

struct reflog_entry {
  timestamp time;
  std::string message;
  std::string old_id;
  std::string new_id;

  /// Whether the reference pointed at nothing before.
  bool is_first() const { return old_id.find_first_not_of('0') == std::string::npos; }
};

bool has_reftable(const std::filesystem::path& git_dir);

/// What a symbolic reference points at, empty text for any other, and nothing if there is none.
std::optional<std::string> reftable_target(const std::filesystem::path& git_dir,
                                           std::string_view name);

/// Oldest first.
std::vector<reflog_entry> reftable_log_of_head(const std::filesystem::path& git_dir);

}  // namespace budi
