#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "storage/os/file_tools.hpp"

namespace budi {

using page_number = std::int64_t;

/// A row of a table, or an entry of an index, as it lies on a page.
struct page_record {
  struct value {
    std::int64_t number = 0;
    std::string bytes;
  };

  /// A letter for each value: `n`ull, `i`nteger, `r`eal, `t`ext or `b`ytes. A table's
  /// INTEGER PRIMARY KEY is an `n`, with the row's id as its number.
  std::string shape;
  std::vector<value> values;
};

struct page_content {
  std::vector<page_number> children;
  std::vector<page_record> records;
  std::int64_t damaged_records = 0;
};

/// The pages of a database of ours and of its write-ahead log, read without SQLite, which refuses
/// a whole file for a bad header, a bad schema or a missing end. It trusts no byte, and changes
/// none. Never use it on a file that this process has open in SQLite: closing drops the locks.
class sqlite_pages {
 public:
  explicit sqlite_pages(const std::filesystem::path& file);

  /// Pages are numbered from 1.
  page_number last() const { return last_; }
  /// Nothing unless it is a page of a table or an index.
  std::optional<page_content> read(page_number number) const;

 private:
  void index_log();
  std::string bytes_of(page_number number) const;
  std::string payload(std::string_view cell, std::size_t size, bool of_index) const;

  input_file file_;
  std::optional<input_file> log_;
  std::unordered_map<page_number, std::int64_t> in_log_;  ///< Where its newest version starts.
  page_number last_;
};

}  // namespace budi
