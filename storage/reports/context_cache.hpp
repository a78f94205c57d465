#pragma once

#include <unordered_map>

#include "messages/report.hpp"
#include "storage/dictionary.hpp"

namespace budi {

/// The contexts that a report meets, each loaded and held against the filter once.
class context_cache {
 public:
  /// Both must outlive the cache.
  context_cache(database& db, const usage_filter& filter) : db_(db), filter_(filter) {}

  const work_context& operator[](row_id id) { return find(id).value; }
  bool admits(row_id id) { return find(id).admitted; }

 private:
  struct entry {
    work_context value;
    bool admitted = false;
  };
  const entry& find(row_id id);

  database& db_;
  const usage_filter& filter_;
  std::unordered_map<row_id, entry> known_;
};

/// Whether a filter's list lets `value` through.
bool passes(const std::vector<std::string>& wanted, std::string_view value);

}  // namespace budi
