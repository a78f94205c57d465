#pragma once

#include <caf/actor_system_config.hpp>
#include <caf/event_based_actor.hpp>
#include <caf/scheduler/test_coordinator.hpp>
#include <caf/scoped_actor.hpp>

#include "actors/writer.hpp"
#include "tests/support.hpp"

namespace budi::test {

/// Actors that all run on the test's thread, under a clock that moves only when it is told to.
struct virtual_time {
  struct testing_config : caf::actor_system_config {
    testing_config() { set("scheduler.policy", caf::atom("testing")); }
  };

  ~virtual_time() {
    for (const auto& actor : owned) caf::anon_send_exit(actor, caf::exit_reason::user_shutdown);
    scheduler.run();
    scheduler.clock().cancel_all();
    scheduler.run();
  }

  template <class Actor>
  Actor own(Actor actor) {
    owned.push_back(caf::actor_cast<caf::actor>(actor));
    return actor;
  }

  std::chrono::duration<double> elapsed() { return scheduler.clock().now() - start; }

  /// Runs the timers that fall due, each at its own time.
  void pass(std::chrono::seconds span) {
    auto& clock = scheduler.clock();
    const auto end = clock.now() + span;
    scheduler.run();
    while (!clock.schedule().empty() && clock.schedule().begin()->first <= end) {
      clock.trigger_timeout();
      scheduler.run();
    }
    clock.advance_time(end - clock.now());
  }

  /// The reply, once `span` has passed. An error is thrown.
  template <class Reply>
  Reply ask(const auto& actor, auto question, std::chrono::seconds span = {}) {
    std::optional<Reply> reply;
    std::optional<caf::error> error;
    const auto asker = [&](caf::event_based_actor* self, decltype(question) asked) {
      self->request(actor, caf::infinite, std::move(asked))
          .then([&](const Reply& answer) { reply = answer; },
                [&](const caf::error& problem) { error = problem; });
    };
    system.spawn(asker, question);
    pass(span);
    if (error) throw to_failure(*error);
    REQUIRE(reply);
    return reply.value_or(Reply{});
  }

  scratch_home home;
  testing_config config;
  caf::actor_system system{config};
  caf::scheduler::test_coordinator& scheduler =
      static_cast<caf::scheduler::test_coordinator&>(system.scheduler());
  caf::actor_clock::time_point start = scheduler.clock().now();
  std::vector<caf::actor> owned;
  std::shared_ptr<usage_store> store = std::make_shared<usage_store>(home.env());
  writer_actor writer = own(spawn_writer(system, threading::shared, store));
};

}  // namespace budi::test
