#include "actors/writer.hpp"

#include "tests/actors/virtual_time.hpp"

namespace budi::test {

using namespace std::chrono_literals;

namespace {

struct writing : virtual_time {
  /// Sends a backlog's batch, and lets no time pass.
  void send_calls(int first, int count) {
    std::vector<batch> batches(1);
    for (int key = first; key < first + count; ++key) batches[0].messages.push_back(some_call(key));
    const auto sender = [this](caf::event_based_actor* self, std::vector<batch> sent) {
      self->request(writer, caf::infinite, std::move(sent), urgency::may_wait)
          .then([this](const std::vector<commit_receipt>& got) { stored += got[0].new_messages; },
                [this](const caf::error&) { ++refusals; });
    };
    system.spawn(sender, std::move(batches));
    scheduler.run();
  }

  std::int64_t stored = 0;
  int refusals = 0;
};

}  // namespace

TEST_CASE_METHOD(writing, "a backlog's batches are taken at once, and confirmed with one commit") {
  send_calls(1, 2);
  send_calls(3, 1);
  CHECK(ask<bool>(writer, taken_atom::value));
  CHECK(stored == 0);
  CHECK(stored_calls(home.env()) == 0);
  pass(1s);
  CHECK(stored == 3);
  CHECK(stored_calls(home.env()) == 3);
}

TEST_CASE_METHOD(writing, "other work for the writer commits what is staged first") {
  send_calls(1, 2);
  CHECK(ask<bool>(writer, sync_update{}));
  CHECK(stored == 2);
  CHECK(stored_calls(home.env()) == 2);
}

TEST_CASE_METHOD(writing, "a batch that fails takes the staged ones with it, and all are told") {
  store->db().run_script("PRAGMA max_page_count = 1");
  send_calls(1, 2);
  CHECK(refusals == 0);
  send_calls(3, 2000);
  pass(1s);
  CHECK(refusals == 2);
  CHECK(stored_calls(home.env()) == 0);
  store->db().run_script("PRAGMA max_page_count = 1000000");
  send_calls(1, 2002);
  pass(1s);
  CHECK(stored == 2002);
  CHECK(stored_calls(home.env()) == 2002);
  CHECK(store->db().value<int>("SELECT sum(message_count) FROM message_rollups_daily") == 2002);
}

}  // namespace budi::test
