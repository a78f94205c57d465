#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace budi {

/// Why git's files in a folder cannot be read.
struct obstacle {
  std::string folder;
  std::string denial;  ///< The system's error. Empty while it has not answered, as at a prompt.

  bool is_waiting() const { return denial.empty(); }
  bool operator==(const obstacle&) const = default;
  void fields(auto& visit) { visit(folder, denial); }
};

/// A working folder whose checkout could not be read, and what is left to do once it can. Stored.
struct blocked_folder {
  std::string cwd;
  budi::obstacle obstacle;
  /// The `source_id`s of the transcripts to read again, for their calls' branches and tags.
  std::vector<std::int64_t> sources;
  /// Its calls must leave the repository that they have, because places.toml has changed.
  bool must_move = false;

  /// If not, only its commits are missing.
  bool has_unplaced_calls() const { return must_move || !sources.empty(); }
  bool operator==(const blocked_folder&) const = default;
  void fields(auto& visit) { visit(cwd, obstacle, sources, must_move); }
};

}  // namespace budi
