#include "actors/pipeline.hpp"

#include "actors/enrichers/enricher_chain.hpp"
#include "storage/history/cursor_table.hpp"

namespace budi {

namespace {

class pipeline final : public pipeline_actor::base {
 public:
  pipeline(caf::actor_config& config, const environment& env, writer_actor writer)
      : pipeline_actor::base(config), chain_(env), writer_(std::move(writer)) {}

  const char* name() const override { return "pipeline"; }

  behavior_type make_behavior() override {
    return {
        [this](std::vector<batch>& read, urgency when) -> caf::result<std::vector<commit_receipt>> {
          try {
            const auto time = budi::now();
            for (auto& one : read) {
              chain_.enrich(one.messages, time);
              chain_.enrich(one.delivered, time);
              report_blocked(one.cursor);
            }
          } catch (const std::exception& problem) {
            return to_error(problem);
          }
          return delegate(writer_, std::move(read), when);
        },
        [this](taken_atom taken) { return delegate(writer_, taken); }};
  }

 private:
  void report_blocked(const source_cursor& source) {
    auto blocked = chain_.take_blocked();
    if (blocked.empty()) return;
    for (auto& one : blocked) one.sources = {source_id(source.provider, source.path)};
    send(writer_, std::move(blocked));
  }

  enricher_chain chain_;
  writer_actor writer_;
};

}  // namespace

pipeline_actor spawn_pipeline(caf::actor_system& system, threading where, environment env,
                              writer_actor writer) {
  return spawn_on<pipeline>(system, where, std::move(env), std::move(writer));
}

}  // namespace budi
