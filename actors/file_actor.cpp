#include "actors/file_actor.hpp"

namespace budi {

namespace {

class source_reader final : public file_actor::base {
 public:
  source_reader(caf::actor_config& config, const provider* agent, source_cursor cursor)
      : file_actor::base(config), agent_(*agent), cursor_(std::move(cursor)) {}

  const char* name() const override { return "file"; }

  behavior_type make_behavior() override {
    return {[this](read_atom) { return attempt([this] { return read(); }); }};
  }

 private:
  read_turn read() {
    auto found = read_source(agent_, cursor_);
    const auto unreadable = found.cursor.tally.unreadable() - cursor_.tally.unreadable();
    cursor_ = found.cursor;
    return {std::move(found), std::max<std::int64_t>(unreadable, 0)};
  }

  const provider& agent_;
  source_cursor cursor_;
};

}  // namespace

file_actor spawn_file_actor(caf::actor_system& system, threading where, const provider& agent,
                            source_cursor cursor) {
  return spawn_on<source_reader>(system, where, &agent, std::move(cursor));
}

}  // namespace budi
