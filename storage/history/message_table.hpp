#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "messages/basics/packing.hpp"
#include "messages/message.hpp"
#include "storage/history/dictionary.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// The dictionary rows that a message refers to.
struct message_refs {
  row_id session = 0;
  row_id context = 0;
  row_id model = 0;
  row_id activity = 0;
  std::vector<row_id> labels;  ///< One for each of the message's tags.

  bool operator==(const message_refs&) const = default;
};

struct stored_message {
  row_id id = 0;
  message value;
  message_refs refs;
};

/// The rows of `messages`. It leaves the rollups to its caller.
class message_table {
 public:
  message_table(database& db, dictionary& names) : db_(db), names_(names) {}

  std::optional<stored_message> load(row_id id);
  /// A session's messages in order of time, without their names but the model's, and their tags.
  std::vector<message> outline_of(row_id session);
  /// The same at several times the speed of `load`, with tags but no name at all: `refs` has them.
  void scan_session(row_id session, const time_window& window,
                    const std::function<void(const stored_message&)>& visit);
  void insert(row_id id, const message& m, const message_refs& refs);
  void replace(row_id id, const message& m, const message_refs& refs);
  void remove(row_id id);

 private:
  void write(std::string_view sql, row_id id, const message& m, const message_refs& refs);

  database& db_;
  dictionary& names_;
  packer details_;
  packer tags_;
};

/// Calls `visit(ref, label_id)` for each tag in a value of the `tags` column.
void for_each_stored_tag(std::string_view packed, const auto& visit) {
  std::int32_t ref = 0;
  row_id label_id = 0;
  for (unpacker in{packed}; in.ok() && !in.done();) {
    in(ref, label_id);
    visit(ref, label_id);
  }
}

/// The condition of the `unpriced_messages` index. A query must repeat it to use the index.
inline constexpr std::string_view is_unpriced_sql =
    "price_source = 0 AND input_tokens + output_tokens + cache_creation_tokens + "
    "cache_read_tokens > 0";

}  // namespace budi
