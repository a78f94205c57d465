#include "net/server/connection_slots.hpp"
#include "net/server/postgres_session.hpp"

namespace budi {

namespace {

class postgres_pool final : public sql_pool {
 public:
  explicit postgres_pool(std::string url) : url_(std::move(url)) {}

  void transact(sql_access access, const std::function<void(sql_session&)>& work) override {
    slots::lease slot{access == sql_access::report ? reports_ : others_};
    auto& session = slot.connection;
    try {
      begin(session, access);
      work(*session);
      session->commit();
    } catch (...) {
      if (session) session->roll_back();
      if (session && session->condition() != postgres_session::state::usable) discard(session);
      throw;
    }
  }

  std::string_view scratch_table() const override { return "UNLOGGED"; }

 private:
  using slots = connection_slots<postgres_session>;
  static constexpr std::size_t connections = 16;

  void begin(std::unique_ptr<postgres_session>& session, sql_access access) {
    refuse_if_stopping(stopping());
    try {
      if (session) return session->begin(access);
    } catch (const failure&) {
      // Unless it died while idle, as all do when PostgreSQL restarts.
      if (session->condition() != postgres_session::state::lost) throw;
      discard(session);
    }
    session = std::make_unique<postgres_session>(url_, stopping());
    session->begin(access);
  }

  /// The idle ones have most likely met the same fate, and would each take a request with them.
  void discard(std::unique_ptr<postgres_session>& session) {
    session.reset();
    reports_.close_idle();
    others_.close_idle();
  }

  std::string url_;
  slots reports_{server_limits::reports_at_once, server_limits::reports_waiting};
  slots others_{connections - server_limits::reports_at_once};
};

}  // namespace

std::unique_ptr<sql_pool> open_postgres(const std::string& url) {
  return std::make_unique<postgres_pool>(url);
}

}  // namespace budi
