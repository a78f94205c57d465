#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>

#include "storage/os/files.hpp"

/// Finds the committed pages that lie in a database's `-wal` or `-journal` and not in its own file.
/// Both functions stop at the first record that fails its checksum, as SQLite's recovery does.
namespace budi {

/// Pages that take the place of those in the database file.
struct page_overlay {
  std::int64_t page_size = 0;
  /// The length of the database, in pages, once they are applied.
  std::int64_t page_count = 0;
  /// From a page's number, counted from 1, to where its bytes start in the log or journal.
  std::unordered_map<std::int64_t, std::int64_t> offsets;
};

/// The newest committed version of each page in a write-ahead log. Nothing if it has no commit.
std::optional<page_overlay> committed_in_log(const input_file& log);

/// The pages as they were before the unfinished transaction that a rollback journal belongs to.
/// Nothing if the journal is not in use.
std::optional<page_overlay> saved_in_journal(const input_file& journal);

}  // namespace budi
