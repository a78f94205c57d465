#pragma once

#include <libpq-fe.h>

#include <memory>
#include <unordered_set>

#include "net/server/sql.hpp"

namespace budi {

/// One connection to PostgreSQL, for one thread at a time. It leaves nothing behind a transaction
/// that a pooler could hand to another client, and no wait of its outlasts `stop` or its time
/// limit.
class postgres_session final : public sql_session {
 public:
  enum class state : std::uint8_t {
    usable,
    lost,    ///< Closed, or no longer to a primary. A new connection may work at once.
    silent,  ///< No answer came in time.
  };

  postgres_session(const std::string& url, const wake_signal& stop);

  void begin(sql_access access);
  /// After a failure, the transaction may or may not have been stored.
  void commit();
  void roll_back() noexcept;
  state condition() const { return state_; }

  sql_rows query(const std::string& sql, const sql_values& values) override;
  sql_rows query_bytes(const std::string& sql, const sql_values& values) override;
  void run_script(const std::string& sql) override;
  void lock(std::int64_t name) override;
  void lock_shared(std::int64_t name) override;

 private:
  using result_ptr = std::unique_ptr<PGresult, void (*)(PGresult*)>;
  enum class format : std::uint8_t { text, binary };

  sql_rows execute(const std::string& sql, const sql_values& values, format wanted);
  result_ptr script(const std::string& sql);
  /// Empty where statements cannot be kept.
  std::string prepared(const std::string& sql);
  /// The last result of what a `PQsend` function has returned `sent` for.
  result_ptr answer(int sent);
  void await(readiness wanted, std::chrono::steady_clock::time_point since);
  [[noreturn]] static void fail(std::string_view cause);
  [[noreturn]] void give_up(state reason, std::string_view cause);

  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_{nullptr, PQfinish};
  state state_ = state::usable;
  std::optional<std::chrono::seconds> patience_;  ///< For one answer.
  bool is_direct_ = false;                        ///< No pooler lies between.
  bool was_warned_ = false;
  std::unordered_set<std::string> statements_;
};

}  // namespace budi
