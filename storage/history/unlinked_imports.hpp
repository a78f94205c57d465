#pragma once

#include <vector>

#include "storage/history/message_table.hpp"

namespace budi {

/// The original budi's rows that no id links to a transcript. One counts only until a transcript
/// is seen to cover it: by having calls of its session, or a call with its counts at about its
/// time.
class unlinked_imports {
 public:
  explicit unlinked_imports(database& db) : db_(db) {}

  static bool is_one(const message& m) { return m.standing == standing::imported && m.provisional; }

  bool is_covered(const message& imported, row_id session);
  void add(const message& imported, row_id session);
  /// Takes the keys of those that a newly stored call covers off the list.
  std::vector<message_key> take_covered_by(const message& call, row_id session);
  /// Call it after a rollback.
  void forget() { any_.reset(); }

 private:
  database& db_;
  std::optional<bool> any_;
};

}  // namespace budi
