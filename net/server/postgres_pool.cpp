#include <fmt/core.h>
#include <libpq-fe.h>

#include <array>
#include <mutex>
#include <semaphore>
#include <unordered_map>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/server/sql.hpp"

namespace budi {

namespace {

using result_ptr = std::unique_ptr<PGresult, void (*)(PGresult*)>;

class postgres_session final : public sql_session {
 public:
  explicit postgres_session(const std::string& url) {
    // The address comes last, so that what it says wins.
    const std::array<const char*, 5> names{"connect_timeout", "client_encoding", "application_name",
                                           "dbname", nullptr};
    const std::array<const char*, 5> values{"5", "UTF8", "budi-server", url.c_str(), nullptr};
    connection_.reset(PQconnectdbParams(names.data(), values.data(), 1));
    if (!is_alive()) fail();
    // An instance that hangs must not hold a device's row for ever.
    run_script(
        "SET client_min_messages = warning; SET statement_timeout = '5min'; SET "
        "idle_in_transaction_session_timeout = '1min'");
  }

  bool is_alive() const { return PQstatus(connection_.get()) == CONNECTION_OK; }
  void roll_back() { PQclear(PQexec(connection_.get(), "ROLLBACK")); }

  void run_script(const std::string& sql) override {
    checked(PQexec(connection_.get(), sql.c_str()));
  }

  void lock(std::int64_t name) override { query("SELECT pg_advisory_xact_lock($1)", {name}); }

  sql_rows query(const std::string& sql, const sql_values& values) override {
    std::vector<std::string> texts;
    std::vector<const char*> pointers;
    texts.reserve(values.size());
    for (const auto& [held] : values) {
      const auto* text = std::get_if<std::string>(&held);
      const auto* number = std::get_if<std::int64_t>(&held);
      if (number != nullptr) text = &texts.emplace_back(std::to_string(*number));
      pointers.push_back(text == nullptr ? nullptr : text->c_str());
    }
    const auto result = checked(PQexecPrepared(connection_.get(), prepared(sql).c_str(),
                                               static_cast<int>(pointers.size()), pointers.data(),
                                               nullptr, nullptr, 0));
    sql_rows found(static_cast<std::size_t>(PQntuples(result.get())));
    for (int row = 0; auto& [cells] : found) {
      for (int column = 0; column < PQnfields(result.get()); ++column)
        cells.emplace_back(PQgetvalue(result.get(), row, column));
      ++row;
    }
    return found;
  }

 private:
  [[noreturn]] void fail() const {
    const auto lines = split(PQerrorMessage(connection_.get()), '\n');
    // A malformed address is quoted whole, password and all.
    const auto cause =
        lines.empty() || contains(lines[0], "://") ? "the address is malformed" : lines[0];
    throw failure{error_code::storage_busy,
                  "cannot use PostgreSQL: " + cause + "; check the server and --database"};
  }

  result_ptr checked(PGresult* raw) const {
    result_ptr result{raw, PQclear};
    if (PQresultStatus(raw) != PGRES_COMMAND_OK && PQresultStatus(raw) != PGRES_TUPLES_OK) fail();
    return result;
  }

  const std::string& prepared(const std::string& sql) {
    constexpr std::size_t most_statements = 500;
    if (const auto found = statements_.find(sql); found != statements_.end()) return found->second;
    if (statements_.size() >= most_statements) {
      run_script("DEALLOCATE ALL");
      statements_.clear();
    }
    const auto name = fmt::format("s{}", statements_.size());
    checked(PQprepare(connection_.get(), name.c_str(), sql.c_str(), 0, nullptr));
    return statements_[sql] = name;
  }

  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_{nullptr, PQfinish};
  std::unordered_map<std::string, std::string> statements_;
};

class postgres_pool final : public sql_pool {
 public:
  explicit postgres_pool(std::string url) : url_(std::move(url)) {}

  void transact(sql_access access, const std::function<void(sql_session&)>& work) override {
    if (!free_.try_acquire_for(std::chrono::seconds{10}))
      throw failure{error_code::storage_busy, "all database connections are busy"};
    std::unique_ptr<postgres_session> session;
    try {
      session = begin(access);
      work(*session);
      session->run_script("COMMIT");
    } catch (...) {
      if (session) session->roll_back();
      give_back(std::move(session));
      throw;
    }
    give_back(std::move(session));
  }

  std::string_view scratch_table() const override { return "UNLOGGED"; }

 private:
  static constexpr std::ptrdiff_t size = 16;

  std::unique_ptr<postgres_session> take_idle() {
    const std::scoped_lock lock{mutex_};
    if (idle_.empty()) return nullptr;
    auto session = std::move(idle_.back());
    idle_.pop_back();
    return session;
  }

  std::unique_ptr<postgres_session> begin(sql_access access) {
    constexpr std::array<const char*, 3> openings{
        "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", "BEGIN",
        "BEGIN; SELECT pg_advisory_xact_lock(hashtext('budi-server'))"};
    const auto* opening = openings.at(static_cast<std::size_t>(access));
    while (auto session = take_idle()) {
      try {
        session->run_script(opening);
        return session;
      } catch (const failure&) {
        // It died while idle, as all do when PostgreSQL restarts.
      }
    }
    auto session = std::make_unique<postgres_session>(url_);
    session->run_script(opening);
    return session;
  }

  void give_back(std::unique_ptr<postgres_session> session) {
    if (session && session->is_alive()) {
      const std::scoped_lock lock{mutex_};
      idle_.push_back(std::move(session));
    }
    free_.release();
  }

  std::string url_;
  std::counting_semaphore<size> free_{size};
  std::mutex mutex_;
  std::vector<std::unique_ptr<postgres_session>> idle_;
};

}  // namespace

std::unique_ptr<sql_pool> open_postgres(const std::string& url) {
  return std::make_unique<postgres_pool>(url);
}

}  // namespace budi
