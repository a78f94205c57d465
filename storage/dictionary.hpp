#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>

#include "messages/message.hpp"
#include "storage/database.hpp"

namespace budi {

using row_id = std::int64_t;

/// Gives each distinct session, model, context and label a row, so that messages hold small
/// numbers. Call `forget` after a rollback, which may have undone rows it remembers.
class dictionary {
 public:
  explicit dictionary(database& db) : db_(db) {}

  row_id session_id(const std::string& provider, const std::string& session);
  row_id model_id(const std::string& model);
  row_id context_id(const work_context& context);
  row_id label_id(const label& value);
  void forget() { known_.clear(); }

 private:
  template <class... Values>
  row_id find_or_add(char table, std::string_view select, std::string_view insert,
                     const Values&... values);

  database& db_;
  std::string scratch_;
  std::unordered_map<std::string, row_id> known_;
};

/// The columns of `contexts` that `read_context` expects, and their reader.
inline constexpr std::string_view context_columns =
    "contexts.provider, contexts.surface, contexts.cwd, contexts.repo_id, contexts.repo_hash, "
    "contexts.git_branch, contexts.ticket, contexts.subagent";
work_context read_context(const rows& row, int first_column);

}  // namespace budi
