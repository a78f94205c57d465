#include "actors/pipeline.hpp"

#include "actors/enrichers/enricher_chain.hpp"

namespace budi {

namespace {

class pipeline final : public pipeline_actor::base {
 public:
  pipeline(caf::actor_config& config, const environment& env, batch_sink writer)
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
            }
          } catch (const std::exception& problem) {
            return to_error(problem);
          }
          return delegate(writer_, std::move(read), when);
        },
        [this](taken_atom taken) { return delegate(writer_, taken); }};
  }

 private:
  enricher_chain chain_;
  batch_sink writer_;
};

}  // namespace

pipeline_actor spawn_pipeline(caf::actor_system& system, threading where, environment env,
                              batch_sink writer) {
  return spawn_on<pipeline>(system, where, std::move(env), std::move(writer));
}

}  // namespace budi
