#include "cli/daemon/restarts.hpp"

#include "tests/support.hpp"

namespace budi::test {

using namespace std::chrono_literals;

TEST_CASE("actors that keep dying are restarted after pauses that double up to a minute") {
  restart_record record;
  restart_record::instant time;
  const auto die_after = [&](std::chrono::seconds run) {
    record.started(time);
    time += run;
    record.died({"writer", "a bug", now()}, time);
    const auto pause = record.pause_left(time);
    time += pause;
    CHECK(record.pause_left(time) == 0s);
    return pause.count();
  };
  for (const int pause : {0, 0, 1, 2, 4, 8, 16, 32, 60, 60}) CHECK(die_after(59s) == pause);
  CHECK(die_after(60s) == 0);
  CHECK(die_after(1s) == 0);
  CHECK(die_after(1s) == 1);
}

}  // namespace budi::test
