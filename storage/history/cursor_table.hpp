#pragma once

#include <functional>
#include <string>
#include <unordered_map>

#include "messages/batch.hpp"
#include "storage/sqlite/database.hpp"

/// The rows of `tail_offsets`.
namespace budi {

/// The identity of a source.
std::int64_t source_id(std::string_view provider, std::string_view path);

void save_cursor(database& db, const source_cursor& cursor);
/// A cursor at the start, if none is stored.
source_cursor load_cursor(database& db, const std::string& provider, const std::string& path);
/// Every cursor, without its parser state.
void for_each_cursor(database& db, const std::function<void(const source_cursor&)>& visit);

/// As much of a cursor as tells whether its source has changed.
struct read_position {
  int revision = 0;
  std::int64_t offset = 0;
  std::optional<file_stamp> read_up_to;  ///< If it was caught up.
};
/// By `source_id`.
std::unordered_map<std::int64_t, read_position> load_positions(database& db);

}  // namespace budi
