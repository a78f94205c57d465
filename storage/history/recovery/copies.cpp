#include "storage/history/recovery/copies.hpp"

#include "messages/basics/error.hpp"
#include "storage/os/files.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace fs = std::filesystem;

void write_backup(const fs::path& source, const fs::path& target) {
  // Built under another name, so that a failure leaves no half of a backup.
  const auto partial = target.string() + ".partial";
  try {
    std::error_code ignored;
    fs::remove(partial, ignored);
    create_private_file(partial);
    database copy{partial, database::mode::write};
    database{source, database::mode::read}.copy_to(copy);
    copy.run_script("PRAGMA journal_mode = DELETE");
  } catch (const failure&) {
    std::error_code ignored;
    fs::remove(partial, ignored);
    throw;
  }
  fs::rename(partial, target);
}

void write_working_copy(const fs::path& source, const fs::path& target) {
  database stored{source, database::mode::read};
  checked_schema_version(stored);
  database copy{target, database::mode::write};
  copy.run_script("PRAGMA synchronous = OFF");
  stored.copy_to(copy);
}

}  // namespace budi
