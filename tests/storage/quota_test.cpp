#include <random>

#include "messages/basics/text.hpp"
#include "storage/history/status_notes.hpp"
#include "storage/queries/quota/windows.hpp"
#include "tests/support.hpp"

namespace budi::test::quota {

using namespace std::chrono_literals;
using std::chrono::milliseconds;

constexpr timestamp noon = date{2026y / 6 / 1} + 12h;
constexpr auto echo = quota_origin::echo;

/// Both times count from noon.
quota_reading reading(milliseconds seen, int percent, milliseconds resets = 5h,
                      quota_origin origin = quota_origin::reply) {
  return {{"codex", "codex", 300}, noon + resets, percent * 100, origin, noon + seen, noon + seen};
}

/// The same in every order of the readings.
quota_window current(std::vector<quota_reading> readings, milliseconds time) {
  const auto resolve = [&] {
    const auto windows = windows_from(readings, noon + time);
    const auto* found = current_window(windows, noon + time);
    REQUIRE(found != nullptr);
    return *found;
  };
  auto first = resolve();
  std::mt19937 random{1};
  for (int round = 0; round < 10; ++round) {
    std::ranges::shuffle(readings, random);
    const auto again = resolve();
    REQUIRE((again.history == first.history && again.observed == first.observed &&
             again.resets == first.resets));
  }
  return first;
}

TEST_CASE("an echo neither lowers a window nor makes its reading look new") {
  const auto window = current(
      {reading(1min, 54), reading(9min, 90), reading(1h, 54, 5h, echo), reading(2h, 90, 5h, echo)},
      3h);
  CHECK(window.used == 9000);
  CHECK(window.observed == noon + 9min);
}

TEST_CASE("a lower reading from a session that runs alongside is only late") {
  CHECK(current({reading(10min, 2), reading(10min + 8s, 1)}, 1h).used == 200);
}

TEST_CASE("a call can lower a window, and the old high does not come back as an echo") {
  const auto window = current(
      {reading(1h, 80), reading(2h, 4), reading(150min, 80, 5h, echo), reading(160min, 6)}, 3h);
  CHECK(window.used == 600);
  CHECK(window.baseline == quota_point{noon + 2h, 400});
}

TEST_CASE("a reading that was held up by a long tool does not restart the count") {
  CHECK(current({reading(1h, 55), reading(70min, 40), reading(71min, 56)}, 2h).baseline ==
        quota_point{noon, 0});
}

TEST_CASE("resets that differ by jitter are one window") {
  const auto windows = windows_from(
      {reading(0s, 0, 5h), reading(4min, 1, 5h + 236s), reading(9min, 2, 5h + 235s)}, noon + 1h);
  REQUIRE(windows.size() == 1);
  CHECK(windows[0].resets == noon + 5h + 235s);
}

TEST_CASE("a window that the vendor ended early is not brought back by an idle terminal") {
  CHECK(current({reading(1h, 25), reading(2h, 1, 7h), reading(3h, 26, 5h, echo)}, 4h).used == 100);
}

TEST_CASE("of two accounts, the one that was used last is shown") {
  std::vector readings{reading(1h, 25), reading(2h, 70, 7h), reading(3h, 26)};
  CHECK(current(readings, 4h).used == 2600);
  CHECK(current(readings, 6h).used == 7000);
  readings.push_back(reading(4h, 71, 7h));
  CHECK(current(readings, 4h).used == 7100);
}

TEST_CASE("a reading from a clock that runs ahead is not taken for the newest") {
  const auto window = current({reading(4h, 30), reading(1h, 50)}, 2h);
  CHECK(window.used == 5000);
  CHECK(current({reading(4h, 30)}, 2h).observed == noon + 2h);
}

TEST_CASE("the pace says when a window runs out, if that is before its reset") {
  CHECK(current({reading(1h, 50)}, 1h).runs_out(noon + 1h) == noon + 2h);
  CHECK_FALSE(current({reading(1h, 19)}, 1h).runs_out(noon + 1h));
  CHECK_FALSE(current({reading(1h, 100)}, 1h).runs_out(noon + 1h));
  SECTION("the first call alone is no pace") {
    CHECK_FALSE(current({reading(5s, 2)}, 5s).runs_out(noon + 5s));
  }
  SECTION("a burst after idle hours counts as one") {
    CHECK(current({reading(1min, 1), reading(3h, 10), reading(210min, 55)}, 210min)
              .runs_out(noon + 210min) == noon + 4h);
  }
  SECTION("it falls while nothing is used") {
    CHECK_FALSE(current({reading(1h, 50)}, 3h).runs_out(noon + 3h));
  }
}

status_note note_of(timestamp time, std::int64_t api_ms, int percent, timestamp resets) {
  return {.time = time,
          .session = "1f155734-14c9-4dfd-9c10-823547eeb3a7",
          .api_ms = api_ms,
          .windows = {{"five_hour", percent * 100, resets}}};
}

TEST_CASE("a note is a reply only if its session has made a call since its last") {
  const scratch_home home;
  for (const int api_ms : {10, 20, 20, 15, 30})
    leave_status_note(home.env(), note_of(noon, api_ms, api_ms, noon + 1h));
  std::vector<bool> replies;
  for (const auto& note : recent_status_notes(home.env())) replies.push_back(note.is_reply);
  CHECK(replies == std::vector{false, true, false, true});
}

TEST_CASE("after a month without a daemon the notes are bounded, and every window has its peak") {
  const scratch_home home;
  constexpr int windows = 144;
  const auto peak_of = [](int window) { return 40 + window % 61; };
  std::string month;
  for (int window = 0; window < windows; ++window) {
    const auto start = noon + window * 5h;
    for (int used = 1; used <= peak_of(window); ++used)
      month += note_of(start + used * 1min, used, used, start + 5h).line();
  }
  const auto thinned = thin_status_notes(month, limits::status_notes_bytes / 2);
  REQUIRE(month.size() > limits::status_notes_bytes);
  CHECK(thinned.size() <= limits::status_notes_bytes / 2);
  std::vector<quota_reading> readings;
  for (const auto& line : split(thinned, '\n'))
    readings.push_back(status_note::parse(line).value_or(status_note{}).readings().at(0));
  const auto kept = windows_from(readings, end_of_time);
  REQUIRE(kept.size() == windows);
  for (int window = 0; window < windows; ++window)
    CHECK(kept[window].used == peak_of(window) * 100);
  CHECK(thin_status_notes(month, 2000).size() <= 2000);

  const auto file = home.write(status_notes_folder(home.env()) / status_notes_name, month);
  leave_status_note(home.env(), note_of(noon + windows * 5h, 999, 7, noon + 999h));
  CHECK(std::filesystem::file_size(file) <= limits::status_notes_bytes / 2);
  CHECK(recent_status_notes(home.env()).back().api_ms == 999);
}

}  // namespace budi::test::quota
