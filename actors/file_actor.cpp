#include "actors/file_actor.hpp"

namespace budi {

namespace {

class source_reader final : public file_actor::base {
 public:
  source_reader(caf::actor_config& config, const provider* agent, source_cursor cursor,
                batch_sink sink)
      : file_actor::base(config),
        agent_(*agent),
        cursor_(std::move(cursor)),
        sink_(std::move(sink)) {}

  const char* name() const override { return "file"; }

  behavior_type make_behavior() override {
    return {
        [this](read_atom) {
          return attempt([&] {
            held_ = read_source(agent_, cursor_);
            return std::uint64_t{held_.weight()};
          });
        },
        [this](urgency when) { return store(when); },
    };
  }

 private:
  caf::typed_response_promise<turn_result> store(urgency when) {
    auto promise = make_response_promise<turn_result>();
    auto reached = held_.cursor;
    request(sink_, caf::infinite, std::exchange(held_, {}), when)
        .then(
            [this, promise, reached = std::move(reached)](const commit_receipt& receipt) mutable {
              const auto unreadable = std::max<std::int64_t>(
                  reached.tally.unreadable() - cursor_.tally.unreadable(), 0);
              cursor_ = std::move(reached);
              promise.deliver(turn_result{cursor_.stamp, cursor_.offset, cursor_.caught_up,
                                          receipt.new_messages, unreadable});
            },
            [promise](caf::error& error) mutable { promise.deliver(std::move(error)); });
    return promise;
  }

  const provider& agent_;
  source_cursor cursor_;
  batch_sink sink_;
  batch held_;
};

}  // namespace

file_actor spawn_file_actor(caf::actor_system& system, threading where, const provider& agent,
                            source_cursor cursor, batch_sink sink) {
  return spawn_on<source_reader>(system, where, &agent, std::move(cursor), std::move(sink));
}

}  // namespace budi
