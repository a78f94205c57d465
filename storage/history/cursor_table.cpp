#include "storage/history/cursor_table.hpp"

#include "messages/basics/hash.hpp"

namespace budi {

namespace {

/// Hands `visit` the columns before `parser_state`, in the table's order.
template <class Cursor>
void with_cursor_columns(Cursor& c, const auto& visit) {
  visit(c.provider, c.path, c.revision, c.stamp.size, c.stamp.modified_ns, c.stamp.inode,
        c.caught_up, c.offset, c.fingerprint, c.tally.records, c.tally.skipped_lines,
        c.tally.unknown_records, c.tally.bytes_since_record, c.tally.last_problem);
}

}  // namespace

std::int64_t source_id(std::string_view provider, std::string_view path) {
  return hash_of(provider, path);
}

void save_cursor(database& db, const source_cursor& cursor) {
  with_cursor_columns(cursor, [&](const auto&... values) {
    db.run("INSERT OR REPLACE INTO tail_offsets VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)",
           values..., blob{cursor.state}, source_id(cursor.provider, cursor.path));
  });
}

source_cursor load_cursor(database& db, const std::string& provider, const std::string& path) {
  source_cursor cursor{.provider = provider, .path = path};
  auto row = db.query("SELECT * FROM tail_offsets WHERE id = ?", source_id(provider, path));
  if (row.next())
    with_cursor_columns(cursor, [&](auto&... values) { row.read(values..., cursor.state); });
  return cursor;
}

void for_each_cursor(database& db, const std::function<void(const source_cursor&)>& visit) {
  source_cursor cursor;
  for (auto row = db.query("SELECT * FROM tail_offsets"); row.next();) {
    with_cursor_columns(cursor, [&](auto&... values) { row.read(values...); });
    visit(cursor);
  }
}

std::unordered_map<std::int64_t, read_position> load_positions(database& db) {
  std::unordered_map<std::int64_t, read_position> positions;
  positions.reserve(db.value<std::size_t>("SELECT count(*) FROM tail_offsets").value_or(0));
  for (auto row = db.query("SELECT id, revision, byte_offset, caught_up, size, modified_ns, inode "
                           "FROM tail_offsets");
       row.next();) {
    std::int64_t id = 0;
    read_position at;
    bool caught_up = false;
    file_stamp stamp;
    row.read(id, at.revision, at.offset, caught_up, stamp.size, stamp.modified_ns, stamp.inode);
    if (caught_up) at.read_up_to = stamp;
    positions.emplace(id, at);
  }
  return positions;
}

}  // namespace budi
