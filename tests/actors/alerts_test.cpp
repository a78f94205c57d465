#include "actors/alerts.hpp"

#include "messages/basics/text.hpp"
#include "storage/history/reading_table.hpp"
#include "storage/os/file_tools.hpp"
#include "tests/actors/virtual_time.hpp"

namespace budi::test::alerting {

using namespace std::chrono_literals;
using lines = std::vector<std::string>;

/// An alerts actor whose command lists what it is told. The time of day moves with virtual time.
struct watch : virtual_time {
  const local_zone utc{"UTC"};
  const timestamp noon = at("2026-06-10T12:00:00Z");
  std::chrono::seconds slept{};
  alerts_actor actor;
  message_key calls = 0;

  timestamp clock() {
    return noon + slept + std::chrono::round<std::chrono::milliseconds>(elapsed());
  }

  void set(const std::string& settings) {
    home.write(".config/budi/alerts.toml",
               settings + "\ncommand = 'echo $BUDI_ALERT_KIND $BUDI_ALERT_THRESHOLD >> ~/fired'");
    restart();
  }

  void restart() {
    if (actor) caf::anon_send_exit(actor, caf::exit_reason::user_shutdown);
    actor = own(spawn_alerts(system, threading::shared,
                             {.env = home.env(), .clock = [this] { return clock(); }}));
  }

  /// What has fired since this was last asked, once `span` has passed.
  lines fired_within(std::chrono::seconds span) {
    pass(span);
    const auto text = read_text_if_possible(home.path() / "fired");
    home.write("fired", "");
    return split(text, '\n');
  }

  lines fired_after_a_change() {
    caf::anon_send(actor, changed_atom::value);
    return fired_within(0s);
  }

  lines read(int percent, timestamp resets, std::chrono::seconds age = {}) {
    const auto time = clock() - age;
    store_reading(
        store->db(),
        {{"codex", "codex", 300}, resets, percent * 100, quota_origin::reply, time, time});
    return fired_after_a_change();
  }

  lines spend(int dollars, std::chrono::seconds age = {}, const std::string& session = "s1") {
    auto call = some_call(++calls, clock() - age);
    call.session = session;
    call.terms.billed = dollars * one_dollar;
    commit(*store, {call});
    return fired_after_a_change();
  }
};

TEST_CASE_METHOD(watch, "no alert fires until one is set") {
  set("");
  CHECK(read(100, noon + 1h).empty());
  CHECK(spend(500).empty());
  CHECK(scheduler.clock().schedule().empty());
}

TEST_CASE_METHOD(watch, "each threshold of a limit fires once for a window, across restarts") {
  set("limit_percent = [95, 50, 80]");
  CHECK(read(49, noon + 1h).empty());
  CHECK(read(50, noon + 1h) == lines{"limit 50"});
  CHECK(read(60, noon + 1h + 35s).empty());
  restart();
  CHECK(read(61, noon + 1h - 1s).empty());
  CHECK(read(96, noon + 1h) == lines{"limit 95"});
  CHECK(read(97, noon + 1h).empty());
  pass(2h);
  CHECK(read(81, noon + 7h) == lines{"limit 80"});
  CHECK(read(95, noon + 7h) == lines{"limit 95"});
}

TEST_CASE_METHOD(watch, "old history fires nothing, and the next call fires what it has passed") {
  home.write(".config/budi/budgets.toml", "[[budgets]]\nperiod = 'monthly'\nlimit_usd = 100");
  set("limit_percent = 80\nlimit_reset = true\nbudget_percent = [50, 100]\nsession_usd = 10");
  CHECK(read(100, noon - 10min, 1h).empty());
  CHECK(read(90, noon + 1h, 20min).empty());
  CHECK(spend(150, 24h).empty());
  CHECK(fired_within(30min).empty());
  CHECK(spend(1, 0s, "s2") == lines{"budget 100"});
  CHECK(read(91, noon + 1h) == lines{"limit 80"});
}

TEST_CASE_METHOD(watch, "the reset of a full limit is announced on time, and once") {
  set("limit_reset = true");
  CHECK(read(100, noon + 90min + 7s).empty());
  CHECK(fired_within(90min + 6s).empty());
  CHECK(fired_within(1s) == lines{"limit_reset"});
  restart();
  CHECK(fired_after_a_change().empty());
  CHECK(read(99, noon + 7h).empty());
  CHECK(fired_within(9h).empty());
  CHECK(scheduler.clock().schedule().empty());
}

TEST_CASE_METHOD(watch, "a reset that was missed is announced unless it is long past") {
  set("limit_reset = true");
  CHECK(read(100, noon + 1h).empty());
  SECTION("the machine slept") {
    slept = 3h;
    CHECK(fired_within(1min) == lines{"limit_reset"});
  }
  SECTION("the daemon was stopped") {
    restart();
    CHECK(fired_within(3h).empty());
    CHECK(fired_after_a_change() == lines{"limit_reset"});
  }
  SECTION("its user was away") {
    slept = 30 * 24h;
    CHECK(fired_within(1h).empty());
  }
}

TEST_CASE_METHOD(watch, "a budget fires once for each threshold and cycle") {
  home.write(".config/budi/budgets.toml", "[[budgets]]\nperiod = 'daily'\nlimit_usd = 10");
  set("budget_percent = [80, 100]");
  CHECK(spend(7).empty());
  CHECK(spend(1) == lines{"budget 80"});
  restart();
  CHECK(spend(1).empty());
  CHECK(spend(1) == lines{"budget 100"});
  pass(24h);
  CHECK(spend(9) == lines{"budget 80"});
}

TEST_CASE_METHOD(watch, "each session fires once for each sum, however long it lasts") {
  set("session_usd = [5, 20]");
  CHECK(spend(4).empty());
  CHECK(spend(4, 0s, "s2").empty());
  CHECK(spend(1) == lines{"session 5"});
  pass(30 * 24h);
  restart();
  CHECK(spend(1, 0s, "s2") == lines{"session 5"});
  CHECK(spend(1).empty());
  CHECK(spend(14) == lines{"session 20"});
}

TEST_CASE_METHOD(watch, "a broken budgets.toml or alerts.toml does not silence the limits") {
  home.write(".config/budi/budgets.toml", "[[budgets");
  set("budget_percent = 80\nlimit_percent = [50, 80]");
  CHECK(read(50, noon + 1h) == lines{"limit 50"});
  home.write(".config/budi/alerts.toml", "limit_percent = [");
  CHECK(read(80, noon + 1h) == lines{"limit 80"});
}

}  // namespace budi::test::alerting
