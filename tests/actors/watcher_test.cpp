#include "actors/watcher.hpp"

#include <fmt/core.h>

#include "actors/providers/claude_code/claude_code.hpp"
#include "tests/actors/virtual_time.hpp"

namespace budi::test {

using namespace std::chrono_literals;

namespace {

/// Takes watches until it has no more to give, and never fires, like a network mount.
struct silent_watch final : folder_watch {
  int add(const std::string& folder, watch_scope /*scope*/) override {
    if (exhausted) throw failure{error_code::failed, "raise max_user_watches"};
    return numbers.try_emplace(folder, std::ssize(numbers)).first->second;
  }
  void remove(int /*watch*/) override {}
  std::optional<folder_events> wait() override { return std::nullopt; }
  void interrupt() override {}

  bool exhausted = false;
  std::map<std::string, int> numbers;
};

/// Claude Code's reader, which notes what it is asked to read and can be made to throw.
struct observed_provider final : provider {
  provider_info info() const override { return claude_code_provider().info(); }
  std::vector<std::filesystem::path> homes(const environment& /*env*/) const override { return {}; }
  std::vector<std::filesystem::path> watch_roots(const std::filesystem::path& home) const override {
    return {home};
  }
  std::optional<std::string> source_of(std::string_view file) const override {
    return std::string{file};
  }
  batch read(source_cursor cursor) const override {
    reads.emplace_back(after_last(cursor.path, '/'), cursor.offset);
    if (reads.back().first == poisoned) throw std::logic_error{"a bug in the parser"};
    return claude_code_provider().read(std::move(cursor));
  }

  std::string poisoned;
  mutable std::vector<std::pair<std::string, std::int64_t>> reads;
};

struct watched_parts {
  observed_provider agent;
  std::shared_ptr<silent_watch> watch = std::make_shared<silent_watch>();
};

struct watched : watched_parts, virtual_time {
  void start_watcher(batch_sink sink) {
    const auto sources = [this] { return agent_sources{{{&agent, home.path() / "root"}}}; };
    watcher =
        own(spawn_watcher(system, threading::shared,
                          {home.env().database_file(), sources, true, watch}, std::move(sink)));
    pass(1s);
  }
  void add_call(const std::string& file, int number) const {
    home.append("root/" + file, claude_line(number));
  }
  std::int64_t calls() const { return stored_calls(home.env()); }
  watcher_status status() { return ask<watcher_status>(watcher, status_atom::value); }

  watcher_actor watcher;
};

}  // namespace

TEST_CASE_METHOD(watched,
                 "the scan finds what a silent watch misses, and leaves idle files alone") {
  add_call("a", 1);
  start_watcher(writer);
  add_call("b", 2);
  pass(10s);
  CHECK(calls() == 1);
  pass(10s);
  CHECK(calls() == 2);
  pass(1h);
  CHECK(agent.reads.size() == 2);
}

TEST_CASE_METHOD(watched, "an overflow of events is answered with a scan") {
  start_watcher(writer);
  add_call("new/folder/a", 1);
  caf::anon_send(watcher, folder_events{.overflowed = true});
  CHECK(status().overflows == 1);
  CHECK(calls() == 1);
}

TEST_CASE_METHOD(watched, "without watches it polls and says why, until there are some again") {
  watch->exhausted = true;
  start_watcher(writer);
  add_call("a", 1);
  pass(limits::poll_interval);
  CHECK(calls() == 1);
  CHECK(status().polling_reason == "raise max_user_watches");
  watch->exhausted = false;
  pass(limits::poll_interval);
  CHECK(status().polling_reason.empty());
}

TEST_CASE_METHOD(watched,
                 "a file actor that throws costs its file alone, and resumes from its cursor") {
  add_call("bad", 1);
  start_watcher(writer);
  agent.poisoned = "bad";
  add_call("bad", 2);
  add_call("good", 3);
  CHECK_THAT(ask<catch_up_result>(watcher, catch_up_request{}, 1s).warnings.at(0),
             has_text("root/bad: a bug"));
  CHECK(calls() == 2);
  agent.poisoned.clear();
  pass(limits::scan_interval);
  CHECK(calls() == 3);
  CHECK(agent.reads.back().second == std::ssize(claude_line(1)));
}

TEST_CASE_METHOD(watched, "a file that is dated a day ahead or behind hides no change") {
  add_call("a", 1);
  start_watcher(writer);
  int number = 1;
  for (const auto jump : {24h, -48h}) {
    add_call("a", ++number);
    std::filesystem::last_write_time(home.path() / "root/a",
                                     std::filesystem::file_time_type::clock::now() + jump);
    scheduler.clock().advance_time(24h);
    pass(0s);
    CHECK(calls() == number);
  }
}

TEST_CASE_METHOD(watched,
                 "a stalled writer stops the reading, but for a file that has just changed") {
  const auto fit = static_cast<int>(limits::weight_in_flight / limits::batch_weight);
  for (int i = 0; i < 2 * fit; ++i) add_call(std::to_string(i), i);
  const caf::scoped_actor stalled{system};
  start_watcher(caf::actor_cast<batch_sink>(stalled));
  CHECK(agent.reads.size() <= fit + watcher_config{}.parallel_reads * limits::round_sources);
  add_call("live", -1);
  caf::anon_send(watcher, folder_events{{{watch->numbers.at(home.path() / "root"), "live"}}});
  pass(0s);
  CHECK(agent.reads.back().first == "live");
}

TEST_CASE_METHOD(watched, "a file of many short lines is read in several turns") {
  const auto count = static_cast<int>(limits::turn_messages) + 1;
  std::string lines;
  for (int i = 0; i < count; ++i) lines += claude_line(i);
  home.write("root/dense", lines);
  start_watcher(writer);
  CHECK(agent.reads.size() == 2);
  CHECK(calls() == count);
}

TEST_CASE_METHOD(watched, "a small file overtakes a huge one") {
  home.write("root/huge", std::string(3 * limits::turn_bytes, '\n').replace(0, 1, claude_line(1)));
  for (int i = 0; i < 9; ++i) add_call(std::to_string(i), 2 + i);
  start_watcher(writer);
  CHECK(agent.reads.back().first == "huge");
  CHECK(calls() == 10);
}

}  // namespace budi::test
