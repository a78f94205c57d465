#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "messages/basics/keyed_table.hpp"
#include "messages/message.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

using row_id = std::int64_t;

/// Each distinct session, model, context and label has a row that never changes, so that messages
/// hold small numbers. This translates both ways, and remembers what it has looked up.
class dictionary {
 public:
  explicit dictionary(database& db) : db_(db) {}

  /// These add the row if need be.
  row_id session_id(const std::string& provider, const std::string& session);
  row_id model_id(const std::string& model);
  row_id context_id(const work_context& context);
  row_id label_id(const label& value);

  /// These throw `storage_corrupt` if there is no such row. References last until `forget`.
  const std::string& session_of(row_id id);
  const std::string& model_of(row_id id);
  const work_context& context_of(row_id id);
  const label& label_of(row_id id);

  /// Every folder with its repository, and nothing else of a context. It reads them all each time.
  std::vector<work_context> places();

  /// Call it after a rollback, which may have undone rows that it remembers.
  void forget();
  /// Bounds the memory of a long-running daemon; a forgotten entry costs one query.
  void forget_if_large();

 private:
  template <class... Values>
  row_id find_or_add(std::string_view select, std::string_view insert, const Values&... values);
  template <class T>
  const T& look_up(std::unordered_map<row_id, T>& known, row_id id, std::string_view select,
                   const auto& read);

  database& db_;
  keyed_table ids_;
  std::unordered_map<row_id, std::string> sessions_;
  std::unordered_map<row_id, std::string> models_;
  std::unordered_map<row_id, work_context> contexts_;
  std::unordered_map<row_id, label> labels_;
  std::pair<work_context, row_id> last_context_;
};

}  // namespace budi
