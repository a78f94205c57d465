#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "messages/batch.hpp"
#include "storage/sqlite/database.hpp"

/// A corrupt database is set aside and never deleted: it may be the only record of transcripts
/// that are gone.
namespace budi {

/// Has the next writer set the database aside.
void mark_damaged(const std::filesystem::path& file);
bool is_marked_damaged(const std::filesystem::path& file);

/// Calls `open`. If the database is marked or proves corrupt, it is first moved, with its log, to
/// the path that is returned. The caller holds the `writer_lock`.
std::optional<std::filesystem::path> with_sound_database(const std::filesystem::path& file,
                                                         const std::function<void()>& open);

bool is_set_aside(const std::filesystem::path& path);
std::vector<std::filesystem::path> set_aside_databases(const std::filesystem::path& file);
/// What has happened, and what to do about it. `merged` is how the recovery of its calls went.
std::string describe_set_aside(const std::filesystem::path& moved_to,
                               const std::optional<read_tally>& merged);

/// SQLite's first complaint, or nothing. The thorough check also compares indexes with tables.
std::optional<std::string> integrity_problem(database& db, bool thorough);

}  // namespace budi
