#include "actors/reading/foreign_store.hpp"

#include "messages/basics/error.hpp"
#include "storage/files.hpp"

namespace budi {

std::string_view without_wal(std::string_view file) {
  return file.ends_with("-wal") ? file.substr(0, file.size() - 4) : file;
}

std::optional<file_stamp> store_stamp(const std::string& path) {
  auto stamp = stamp_of(path);
  if (const auto log = stamp_of(link_target(path) + "-wal"); stamp && log && log->size > 0) {
    stamp->size += log->size;
    stamp->modified_ns = std::max(stamp->modified_ns, log->modified_ns);
  }
  return stamp;
}

void with_store(const std::string& path, const std::function<void(database&)>& work) {
  if (!stamp_of(path))
    throw failure{error_code::not_found, path + " does not exist; check the path"};
  try {
    database db{link_target(path), database::mode::foreign};
    const transaction snapshot{db, transaction::reading};
    work(db);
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
  const auto main_file = stamp_of(cursor.path);
  const bool without_locks = !stamp_of(link_target(cursor.path) + "-wal");
  batch_builder out{cursor};
  auto& at = out.cursor();
  with_store(cursor.path, [&](database& db) { at.caught_up = read(db, out); });
  if (without_locks && stamp_of(cursor.path) != main_file) {
    // Its owner came and wrote while we read, so what we saw may be no snapshot.
    batch again{.cursor = cursor};
    again.cursor.caught_up = false;
    return again;
  }
  at.stamp = before;
  at.offset = at.caught_up ? before.size : 0;
  // A commit reaches the log, which we are told of, a moment before readers can see it.
  if (std::chrono::abs(now() - from_epoch_ms(before.modified_ns / 1'000'000)) <
      limits::store_settle_time)
    at.stamp.unsettle();
  return out.finish();
}

std::string column_or_null(const std::set<std::string>& columns, const std::string& name) {
  return columns.contains(name) ? name : "NULL";
}

}  // namespace budi
