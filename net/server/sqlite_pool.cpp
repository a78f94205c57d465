#include <algorithm>
#include <mutex>

#include "net/server/sql.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

namespace {

class sqlite_session final : public sql_session {
 public:
  explicit sqlite_session(database& db) : db_(db) {}

  sql_rows query(const std::string& sql, const sql_values& values) override {
    auto numbered = sql;
    std::ranges::replace(numbered, '$', '?');
    auto row = db_.query(numbered);
    for (const auto& [held] : values) {
      if (const auto* text = std::get_if<std::string>(&held)) {
        row.bind(*text);
      } else {
        const auto* number = std::get_if<std::int64_t>(&held);
        row.bind(number != nullptr ? std::optional{*number} : std::nullopt);
      }
    }
    sql_rows found;
    while (row.next()) {
      auto& cells = found.emplace_back().cells;
      for (int i = 0; i < row.columns(); ++i) cells.emplace_back(row.text(i));
    }
    return found;
  }

  void run_script(const std::string& sql) override { db_.run_script(sql); }
  /// Only one transaction writes at a time.
  void lock(std::int64_t /*name*/) override {}

 private:
  database& db_;
};

/// One connection writes, and one reads beside it, so that a long report holds up no upload.
class sqlite_pool final : public sql_pool {
 public:
  explicit sqlite_pool(const std::filesystem::path& file) : writer_(file, database::mode::write) {
    // FULL, because an earlier client never sends again what we have acknowledged.
    writer_.run_script(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY; PRAGMA "
        "foreign_keys = ON");
    reader_ = std::make_unique<database>(file, database::mode::read);
  }

  void transact(sql_access access, const std::function<void(sql_session&)>& work) override {
    const bool reads = access == sql_access::read;
    const std::scoped_lock lock{reads ? reading_ : writing_};
    auto& db = reads ? *reader_ : writer_;
    transaction all{db, reads ? transaction::reading : transaction::writing};
    sqlite_session session{db};
    work(session);
    all.commit();
  }

  std::string_view scratch_table() const override { return "TEMP"; }

 private:
  std::mutex writing_;
  std::mutex reading_;
  database writer_;
  std::unique_ptr<database> reader_;
};

}  // namespace

std::unique_ptr<sql_pool> open_sqlite(const std::filesystem::path& file) {
  return std::make_unique<sqlite_pool>(file);
}

}  // namespace budi
