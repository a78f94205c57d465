#pragma once

#include <filesystem>

/// Consistent copies of a database, which another process may be writing meanwhile.
namespace budi {

/// Writes a backup that is one private file, with no log. After a failure, `target` is as it was.
void write_backup(const std::filesystem::path& source, const std::filesystem::path& target);
/// Writes a copy that need not outlast a power cut. Throws for a database of a newer budi.
void write_working_copy(const std::filesystem::path& source, const std::filesystem::path& target);

}  // namespace budi
