#pragma once

#include <filesystem>
#include <memory>

#include "storage/sqlite/database.hpp"

namespace budi {

/// The same in every version, so that a file can be read without its header.
inline constexpr int page_bytes = 8192;

/// The number of the last migration that this build knows.
int current_schema_version();
/// 0 for an empty file. Throws for a database that is not budi's or is from a later version.
int checked_schema_version(database& db);

/// The one writing connection, migrated. The caller holds the `writer_lock`. A database that is
/// refused is left byte for byte as it was.
std::unique_ptr<database> open_for_writing(const std::filesystem::path& file);

/// A read-only connection. Where there is no database yet, an empty one stands in.
std::unique_ptr<database> open_for_reading(const std::filesystem::path& file,
                                           database::mode how = database::mode::read);

/// For reports and the status line, which also answer from a database that is yet to be upgraded:
/// one that an older daemon has open, or that cannot be written.
std::unique_ptr<database> open_for_reports(const std::filesystem::path& file,
                                           database::mode how = database::mode::read);

/// An empty database of the current version. Its errors call it `name`.
std::unique_ptr<database> open_in_memory(const std::filesystem::path& name);

}  // namespace budi
