#include "net/server/postgres_session.hpp"

#include <fmt/core.h>

#include <array>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "net/server/server_limits.hpp"

namespace budi {

namespace {

/// Values as libpq takes them. It points into the `sql_values`.
class postgres_parameters {
 public:
  explicit postgres_parameters(const sql_values& values) {
    made_.reserve(values.size());
    for (const auto& value : values) std::visit([this](const auto& one) { add(one); }, value.held);
  }

  int count() const { return static_cast<int>(pointers.size()); }

  std::vector<const char*> pointers;
  std::vector<int> lengths;
  std::vector<int> formats;

 private:
  void add(const char* bytes, std::size_t binary_length) {
    pointers.push_back(bytes);
    lengths.push_back(static_cast<int>(binary_length));
    formats.push_back(binary_length > 0 ? 1 : 0);
  }
  void add(std::monostate /*null*/) { add(nullptr, 0); }
  void add(const std::string& text) { add(text.c_str(), 0); }
  void add(const sql_bytes& value) { add(value.bytes.c_str(), value.bytes.size()); }
  void add(std::int64_t number) { add(made_.emplace_back(std::to_string(number))); }
  template <class T>
  void add(const std::vector<T>& list) {
    auto& text = made_.emplace_back("{");
    for (const auto& item : list) (text += text.size() > 1 ? "," : "") += element(item);
    add(text += '}');
  }

  static std::string element(std::int64_t number) { return std::to_string(number); }
  static std::string element(const std::string& text) {
    std::string quoted = "\"";
    for (const char c : text) (quoted += c == '"' || c == '\\' ? "\\" : "") += c;
    return quoted + '"';
  }

  std::vector<std::string> made_;
};

bool succeeded(const PGresult* result) {
  return PQresultStatus(result) == PGRES_COMMAND_OK || PQresultStatus(result) == PGRES_TUPLES_OK;
}

/// Settings are local, since behind a pooler the next transaction may be another program's.
std::string opening_of(sql_access access, std::chrono::seconds statement_time) {
  // An instance that is cut off must not hold its locks for ever.
  const auto idle_time = access == sql_access::bulk ? std::chrono::minutes{5} : 2 * statement_time;
  // A plan that was made and kept while a table was small would go on reading all of it.
  const auto* scans = access == sql_access::report ? "on" : "off";
  return fmt::format(
      "{}; SET LOCAL client_min_messages = warning; SET LOCAL jit = off; SET LOCAL enable_seqscan "
      "= {}; SET LOCAL statement_timeout = '{}s'; SET LOCAL idle_in_transaction_session_timeout = "
      "'{}s'; SELECT current_setting('transaction_read_only'), pg_backend_pid(), CASE "
      "current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', "
      "'on', true) END",
      is_reading(access) ? "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" : "BEGIN", scans,
      statement_time.count(), idle_time.count());
}

}  // namespace

postgres_session::postgres_session(const std::string& url, const wake_signal& stop)
    : sql_session(stop) {
  const auto wait = std::to_string(server_limits::database_wait.count());
  // The address comes last, so that what it says wins. Of several hosts, the primary is taken.
  const std::array<const char*, 7> names{"connect_timeout",      "keepalives_idle",
                                         "client_encoding",      "application_name",
                                         "target_session_attrs", "dbname"};
  const std::array<const char*, 7> values{wait.c_str(),  "30",         "UTF8",
                                          "budi-server", "read-write", url.c_str()};
  connection_.reset(PQconnectdbParams(names.data(), values.data(), 1));
  if (PQstatus(connection_.get()) != CONNECTION_OK || PQsetnonblocking(connection_.get(), 1) != 0)
    fail(PQerrorMessage(connection_.get()));
  PQsetNoticeProcessor(
      connection_.get(), [](void* warned, const char*) { *static_cast<bool*>(warned) = true; },
      &was_warned_);
}

void postgres_session::begin(sql_access access) {
  using namespace std::chrono_literals;
  const auto limit = access == sql_access::bulk ? 0s : server_limits::statement_time;
  start_clock(access);
  patience_ = server_limits::database_wait;
  const auto facts = script(opening_of(access, limit));
  if (!is_reading(access) && std::string_view{PQgetvalue(facts.get(), 0, 0)} == "on")
    give_up(state::lost, "it is read-only, as a standby is");
  // A pooler makes up the process id that it gives its clients.
  is_direct_ = parse_integer(PQgetvalue(facts.get(), 0, 1)) == PQbackendPID(connection_.get());
  // A little longer than PostgreSQL's own limit, whose error says more.
  patience_ = limit == 0s ? std::nullopt : std::optional{limit + 1s};
  if (access == sql_access::exclusive || access == sql_access::bulk)
    run_script("SELECT pg_advisory_xact_lock(hashtext('budi-server'))");
}

void postgres_session::commit() {
  was_warned_ = false;
  run_script("COMMIT");
  // If its wait for a synchronous standby is cancelled, a commit succeeds with a warning.
  if (was_warned_) fail("a commit may not have reached the standby");
}

void postgres_session::roll_back() noexcept {
  if (state_ != state::usable) return;
  patience_ = server_limits::database_wait;
  try {
    run_script("ROLLBACK");
  } catch (const std::exception&) {
    state_ = state::lost;
  }
}

void postgres_session::run_script(const std::string& sql) { script(sql); }

void postgres_session::lock(std::int64_t name) {
  query("SELECT pg_advisory_xact_lock($1)", {name});
}

void postgres_session::lock_shared(std::int64_t name) {
  query("SELECT pg_advisory_xact_lock_shared($1)", {name});
}

sql_rows postgres_session::query(const std::string& sql, const sql_values& values) {
  return execute(sql, values, format::text);
}

sql_rows postgres_session::query_bytes(const std::string& sql, const sql_values& values) {
  return execute(sql, values, format::binary);
}

sql_rows postgres_session::execute(const std::string& sql, const sql_values& values,
                                   format wanted) {
  check_time();
  const postgres_parameters p{values};
  // A plan that is kept cannot know how long a list or a period is.
  const auto name = is_report() ? "" : prepared(sql);
  auto* link = connection_.get();
  const auto result = answer(
      name.empty()
          ? PQsendQueryParams(link, sql.c_str(), p.count(), nullptr, p.pointers.data(),
                              p.lengths.data(), p.formats.data(), static_cast<int>(wanted))
          : PQsendQueryPrepared(link, name.c_str(), p.count(), p.pointers.data(), p.lengths.data(),
                                p.formats.data(), static_cast<int>(wanted)));
  const int columns = PQnfields(result.get());
  sql_rows found(static_cast<std::size_t>(PQntuples(result.get())));
  for (int row = 0; auto& [cells] : found) {
    cells.reserve(static_cast<std::size_t>(columns));
    for (int i = 0; i < columns; ++i)
      cells.emplace_back(PQgetvalue(result.get(), row, i), PQgetlength(result.get(), row, i));
    ++row;
  }
  return found;
}

postgres_session::result_ptr postgres_session::script(const std::string& sql) {
  return answer(PQsendQuery(connection_.get(), sql.c_str()));
}

std::string postgres_session::prepared(const std::string& sql) {
  if (!is_direct_) return "";
  // Named for its text, so that no name can ever stand for another statement.
  auto name = fmt::format("budi_{:x}", static_cast<std::uint64_t>(hash_bytes(sql)));
  if (!statements_.contains(name)) {
    answer(PQsendPrepare(connection_.get(), name.c_str(), sql.c_str(), 0, nullptr));
    statements_.insert(name);
  }
  return name;
}

postgres_session::result_ptr postgres_session::answer(int sent) {
  const auto since = std::chrono::steady_clock::now();
  auto* link = connection_.get();
  if (sent == 0) give_up(state::lost, PQerrorMessage(link));
  while (PQflush(link) == 1) await(readiness::writable, since);
  result_ptr last{nullptr, PQclear};
  for (;;) {
    while (PQisBusy(link) != 0) await(readiness::readable, since);
    result_ptr next{PQgetResult(link), PQclear};
    if (!next) break;
    if (!last || succeeded(last.get())) last = std::move(next);
  }
  if (PQstatus(link) != CONNECTION_OK) give_up(state::lost, PQerrorMessage(link));
  if (!succeeded(last.get())) fail(PQresultErrorMessage(last.get()));
  return last;
}

void postgres_session::await(readiness wanted, std::chrono::steady_clock::time_point since) {
  // In slices, since TLS can hold bytes that the socket no longer shows.
  constexpr std::chrono::milliseconds slice{100};
  const bool ready = wait_until(PQsocket(connection_.get()), wanted, slice, &stop());
  if (!ready && stop().is_raised()) give_up(state::silent, "the server is stopping");
  if (!ready && patience_ && std::chrono::steady_clock::now() - since > *patience_)
    give_up(state::silent, fmt::format("no answer came in {} seconds", patience_->count()));
  if (PQconsumeInput(connection_.get()) == 0)
    give_up(state::lost, PQerrorMessage(connection_.get()));
}

void postgres_session::fail(std::string_view cause) {
  const auto lines = split(cause, '\n');
  // A malformed address is quoted whole, password and all.
  const auto said =
      lines.empty() || contains(lines[0], "://") ? "the address is malformed" : lines[0];
  throw failure{error_code::storage_busy,
                "cannot use PostgreSQL: " + said + "; check the server and --database"};
}

void postgres_session::give_up(state reason, std::string_view cause) {
  state_ = reason;
  fail(cause);
}

}  // namespace budi
