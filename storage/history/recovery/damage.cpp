#include "storage/history/recovery/damage.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/error.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

constexpr std::string_view aside_prefix = "damaged-";

fs::path marker_of(const fs::path& file) { return file.string() + ".is-damaged"; }

fs::path set_aside(const fs::path& file) {
  const auto target = file.parent_path() / fmt::format("{}{}.db", aside_prefix, epoch_ms(now()));
  // The log goes first: left behind, it would be applied to the new database.
  for (const auto* suffix : {"-wal", "-shm", "-journal", ""}) {
    std::error_code error;
    fs::rename(file.string() + suffix, target.string() + suffix, error);
    if (error && error != std::errc::no_such_file_or_directory) {
      throw system_failure("set aside", file, error.value());
    }
  }
  fs::remove(marker_of(file));
  return target;
}

}  // namespace

void mark_damaged(const fs::path& file) {
  try {
    write_file_atomically(marker_of(file), "");
  } catch (const failure&) {
    // The damage will be met again, and marked then.
  }
}

bool is_marked_damaged(const fs::path& file) { return stamp_of(marker_of(file)).has_value(); }

std::optional<fs::path> with_sound_database(const fs::path& file,
                                            const std::function<void()>& open) {
  try {
    if (!is_marked_damaged(file)) {
      open();
      return std::nullopt;
    }
  } catch (const failure& problem) {
    if (problem.code() != error_code::storage_corrupt) throw;
  }
  auto moved_to = set_aside(file);
  open();
  return moved_to;
}

bool is_set_aside(const fs::path& path) {
  return path.filename().string().starts_with(aside_prefix) && path.extension() == ".db";
}

std::vector<fs::path> set_aside_databases(const fs::path& file) {
  std::vector<fs::path> found;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator{file.parent_path(), error}) {
    if (is_set_aside(entry.path())) found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

std::string describe_set_aside(const fs::path& moved_to, const std::optional<read_tally>& merged) {
  const auto start = "a damaged database was set aside as " + moved_to.string();
  if (!merged) {
    return fmt::format(
        "{}, and may be the only copy of older calls; recover them with `budi db "
        "import --from {}`, and keep that file",
        start, moved_to.string());
  }
  if (merged->unreadable() == 0)
    return start + ", and all its calls were recovered; keep that file with your backups";
  return start +
         ", and the calls on its readable pages were recovered. Older calls, or their names, may "
         "be missing: merge a backup with `budi db import --from FILE` if you have one, and keep "
         "that file with your backups, since it may be their only copy";
}

std::optional<std::string> integrity_problem(database& db, bool thorough) {
  try {
    auto verdict =
        db.value<std::string>(thorough ? "PRAGMA integrity_check(1)" : "PRAGMA quick_check(1)");
    return verdict == "ok" ? std::nullopt : verdict;
  } catch (const failure& problem) {
    if (problem.code() != error_code::storage_corrupt) throw;
    return "the file is malformed";
  }
}

}  // namespace budi
