#include "storage/sqlite/write_ahead_log.hpp"

#include <sqlite3.h>

#include <utility>

#include "messages/basics/hash.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

/// 40 MiB. An import that folds more often writes the same pages again and again.
constexpr int most_logged_pages = 5000;

write_ahead_log::identity identity_of(const fs::path& file) {
  const auto inode = [&](const char* suffix) {
    return stamp_of(file.string() + suffix).value_or(file_stamp{}).inode;
  };
  return {stamp_of(file), inode("-wal"), inode("-shm")};
}

std::int64_t mark_of_all(const write_ahead_log::identity& files) {
  return hash_of(mark_of(files.file), files.log_inode, files.index_inode);
}

/// True if the log holds no commit that the file lacks.
bool checkpoint(sqlite3* connection, int mode) {
  int logged = 0;
  int folded = 0;
  return sqlite3_wal_checkpoint_v2(connection, "main", mode, &logged, &folded) == SQLITE_OK &&
         folded == logged;
}

}  // namespace

write_ahead_log::write_ahead_log(sqlite3* connection, fs::path file)
    : connection_(connection), file_(std::move(file)), ours_(identity_of(file_)) {
  // This takes the place of SQLite's automatic checkpoint.
  sqlite3_wal_hook(connection_, after_commit, this);
}

write_ahead_log::~write_ahead_log() {
  sqlite3_wal_hook(connection_, nullptr, nullptr);
  if (owes_sync_) fold();
  const auto found = identity_of(file_);
  if (found == ours_) return;
  sqlite3_db_config(connection_, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  const bool is_same_file = found.file == ours_.file;
  const bool is_overwritten =
      !is_same_file && found.file && ours_.file && found.file->inode == ours_.file->inode;
  // A file that was moved away gets its commits, so that it is whole where it now lies.
  if (!is_overwritten && !checkpoint(connection_, SQLITE_CHECKPOINT_TRUNCATE) && is_same_file)
    return;
  std::error_code ignored;
  if (found.log_inode == ours_.log_inode) fs::remove(file_.string() + "-wal", ignored);
  if (found.index_inode == ours_.index_inode) fs::remove(file_.string() + "-shm", ignored);
}

int write_ahead_log::after_commit(void* self, sqlite3* /*connection*/, const char* /*name*/,
                                  int pages) {
  auto& log = *static_cast<write_ahead_log*>(self);
  log.has_commits_ = true;
  if (pages >= most_logged_pages) log.fold_commits();
  return SQLITE_OK;
}

std::optional<std::int64_t> write_ahead_log::fold() {
  if (owes_sync_ && identity_of(file_) == ours_) {
    make_durable();
    owes_sync_ = false;
    ours_ = identity_of(file_);
  }
  return fold_commits();
}

void write_ahead_log::make_durable() {
  const auto sync = [&](int which) {
    sqlite3_file* file = nullptr;
    sqlite3_file_control(connection_, "main", which, static_cast<void*>(&file));
    if (file != nullptr && file->pMethods != nullptr) file->pMethods->xSync(file, SQLITE_SYNC_FULL);
  };
  // An empty log costs nothing to write out, and leaves no old commit to be replayed after a crash.
  sqlite3_busy_timeout(connection_, 0);
  checkpoint(connection_, SQLITE_CHECKPOINT_TRUNCATE);
  sqlite3_busy_timeout(connection_,
                       std::chrono::milliseconds{limits::database_busy_timeout}.count());
  sync(SQLITE_FCNTL_JOURNAL_POINTER);
  sync(SQLITE_FCNTL_FILE_POINTER);
  sqlite3_exec(connection_, "PRAGMA synchronous = NORMAL", nullptr, nullptr, nullptr);
}

std::optional<std::int64_t> write_ahead_log::fold_commits() {
  if (identity_of(file_) != ours_) return std::nullopt;
  if (has_commits_) {
    has_commits_ = !checkpoint(connection_, SQLITE_CHECKPOINT_PASSIVE);
    const auto stamp = stamp_of(file_);
    if (!stamp || !ours_.file || stamp->inode != ours_.file->inode) return std::nullopt;
    ours_.file = stamp;
  }
  return mark_of_all(ours_);
}

std::int64_t database_mark(const fs::path& file) {
  return mark_of_all(identity_of(link_target(file.string())));
}

}  // namespace budi
