#pragma once

#include <functional>
#include <optional>
#include <string>

#include "actors/reading/batch_builder.hpp"
#include "storage/sqlite/database.hpp"

/// Other programs' SQLite files. They are only ever read, through `read_snapshot`.
namespace budi {

/// The database that `file` is, or is the write-ahead log of.
std::string_view without_wal(std::string_view file);
/// Covers the database, its log and its journal.
std::optional<file_stamp> store_stamp(const std::string& path);

/// Runs `work` on one snapshot, and again if the owner's write disturbed it, so `work` must start
/// afresh each time. Its errors are the source's, never taken for our own database's.
void with_store(const std::string& path, const std::function<void(database&)>& work);

/// One turn. `read` goes on from the cursor's state, and says whether it has reached the end.
/// It too may be run again, with a new builder, so it must keep no state elsewhere.
batch read_store(const source_cursor& cursor,
                 const std::function<bool(database&, batch_builder&)>& read);

/// `name` if the table has such a column, else NULL.
std::string column_or_null(const std::set<std::string>& columns, const std::string& name);
/// The same for several, with commas between.
std::string columns_or_null(const std::set<std::string>& columns,
                            std::initializer_list<std::string> names);

/// Whether the table has these columns. If not, that is tallied as unknown, unless the database is
/// still empty.
bool has_readable_table(database& db, const std::string& table,
                        std::initializer_list<std::string> needed, batch_builder& out);

/// Whether the file was written so lately that a reader may not have seen all that its stamp
/// covers.
bool is_fresh(const file_stamp& stamp);

/// When the database or its log was last written.
timestamp written_at(const std::string& path);

/// One turn over a store whose sessions are each read whole. A row of `sessions` has an id, and
/// then anything that changes when that session does. It owns the cursor's state. True at the end.
bool read_changed_sessions(rows sessions, batch_builder& out,
                           const std::function<void(const std::string& id)>& read);

}  // namespace budi
