#include "actors/reading/foreign_store.hpp"

#include <algorithm>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/sqlite/snapshot/snapshot.hpp"

namespace budi {

std::string_view without_wal(std::string_view file) {
  return file.ends_with("-wal") ? file.substr(0, file.size() - 4) : file;
}

std::optional<file_stamp> store_stamp(const std::string& path) {
  auto stamp = stamp_of(path);
  if (!stamp) return stamp;
  // In rollback mode, the last step of a commit changes only the journal.
  const auto target = link_target(path);
  for (const auto* suffix : {"-wal", "-journal"}) {
    if (const auto side = stamp_of(target + suffix); side && side->size > 0) {
      stamp->size += side->size;
      stamp->modified_ns = std::max(stamp->modified_ns, side->modified_ns);
    }
  }
  return stamp;
}

void with_store(const std::string& path, const std::function<void(database&)>& work) {
  if (!stamp_of(path))
    throw failure{error_code::not_found, path + " does not exist; check the path"};
  try {
    read_snapshot(path, work);
  } catch (const failure& problem) {
    const std::string text = problem.what();
    if (problem.code() == error_code::storage_busy)
      throw failure{error_code::failed,
                    text.substr(0, text.rfind("; ")) + "; it is read when it is free"};
    if (problem.code() == error_code::storage_corrupt)
      throw failure{error_code::failed, text.substr(0, text.rfind("; ")) +
                                            "; keep that file, and repair it or restore a backup"};
    throw failure{error_code::failed, text};
  }
}

batch read_store(const source_cursor& cursor,
                 const std::function<bool(database&, batch_builder&)>& read) {
  const auto before = store_stamp(cursor.path).value_or(file_stamp{});
  batch turn;
  with_store(cursor.path, [&](database& db) {
    batch_builder out{cursor};
    auto& at = out.cursor();
    at.caught_up = read(db, out);
    at.stamp = before;
    at.offset = at.caught_up ? before.size : 0;
    // A log is overwritten in place, so a commit within the same tick leaves the same stamp.
    if (is_fresh(before)) at.stamp.unsettle();
    turn = out.finish();
  });
  return turn;
}

std::string column_or_null(const std::set<std::string>& columns, const std::string& name) {
  return columns.contains(name) ? name : "NULL";
}

std::string columns_or_null(const std::set<std::string>& columns,
                            std::initializer_list<std::string> names) {
  std::string list;
  for (const auto& name : names)
    list.append(list.empty() ? "" : ", ").append(column_or_null(columns, name));
  return list;
}

bool has_readable_table(database& db, const std::string& table,
                        std::initializer_list<std::string> needed, batch_builder& out) {
  const auto columns = db.columns_of(table);
  auto& tally = out.cursor().tally;
  const auto problem = "the database has no table " + table + " that budi can read";
  // It may have been caught while its tables were being made.
  if (tally.last_problem == problem) tally = {};
  if (std::ranges::all_of(needed, [&](const auto& name) { return columns.contains(name); }))
    return true;
  if (db.value<int>("SELECT 1 FROM sqlite_schema")) out.unknown(problem);
  return false;
}

bool is_fresh(const file_stamp& stamp) {
  return std::chrono::abs(now() - from_epoch_ms(stamp.modified_ns / 1'000'000)) <
         limits::store_settle_time;
}

timestamp written_at(const std::string& path) {
  return from_epoch_ms(store_stamp(path).value_or(file_stamp{}).modified_ns / 1'000'000);
}

bool read_changed_sessions(rows sessions, batch_builder& out,
                           const std::function<void(const std::string& id)>& read) {
  constexpr std::size_t messages_per_turn = 4000;
  const auto known = unpack<std::vector<std::int64_t>>(out.cursor().state);
  std::vector<std::int64_t> marks;
  const auto first_record = out.cursor().tally.records;
  bool complete = true;
  while (sessions.next()) {
    std::int64_t mark = 0;
    for (int column = 0; column < sessions.columns(); ++column)
      mark = hash_more(mark, sessions.text(column));
    if (!std::ranges::binary_search(known, mark)) {
      complete =
          complete && out.cursor().tally.records - first_record < std::int64_t{messages_per_turn};
      if (!complete) continue;
      read(std::string{sessions.text(0)});
    }
    marks.push_back(mark);
  }
  std::ranges::sort(marks);
  out.cursor().state = pack(marks);
  return complete;
}

}  // namespace budi
