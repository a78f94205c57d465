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
  bool is_first = false;  ///< The reference pointed at nothing before.
  std::string message;
  std::string old_id;  ///< Not read from a reftable.
};

bool has_reftable(const std::filesystem::path& git_dir);

/// What a symbolic reference points at, empty text for any other, and nothing if there is none.
std::optional<std::string> reftable_target(const std::filesystem::path& git_dir,
                                           std::string_view name);

/// Oldest first.
std::vector<reflog_entry> reftable_log_of_head(const std::filesystem::path& git_dir);

}  // namespace budi
