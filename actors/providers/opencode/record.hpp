#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "actors/reading/batch_builder.hpp"
#include "messages/basics/json.hpp"

/// What OpenCode's three generations of storage have in common.
namespace budi::opencode {

struct session {
  std::string root_id;  ///< A subagent's calls count under the session that started it.
  bool is_child = false;
  std::string directory;
  std::string version;
  timestamp created;
  thread_id thread = main_thread;
};

struct record {
  std::string id;
  std::string role;
  json_view data;
  std::vector<json_document> parts;
  timestamp created;  ///< For a record whose data does not say.
};

/// A message's tokens, as its session's total adds them up.
token_counts summed_tokens(json_view data);

/// What the user typed in a user message.
std::string prompt_text(const record& user);

/// The keys under which the latest rows were counted. A fork copies a call under a new id, so a
/// call's key is made of its times and counts, and a row updated in place must give up its old one.
class counted_rows {
 public:
  /// Whether the row was seen before it had any usage.
  bool awaits(const std::string& id) const;
  /// A key of 0 is for a row without usage so far. Returns the key that it replaces.
  std::optional<message_key> note(const std::string& id, message_key key);

  void fields(auto& visit) { visit(rows_); }

 private:
  struct row {
    std::int64_t id = 0;
    message_key key = 0;
    void fields(auto& visit) { visit(id, key); }
  };
  std::vector<row> rows_;
};

/// `activity_at` gives the session's activity as of a time.
void add_record(std::string_view provider, const record& found, const session& owner,
                const std::function<label(timestamp)>& activity_at, counted_rows& counted,
                batch_builder& out);

}  // namespace budi::opencode
