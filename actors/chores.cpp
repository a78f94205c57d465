#include "actors/chores.hpp"

#include "actors/enrichers/commit_recorder.hpp"
#include "storage/queries/causes/stored_causes.hpp"

namespace budi {

namespace {

class reminder final : public settings_actor::base {
 public:
  reminder(caf::actor_config& config, std::chrono::milliseconds interval,
           std::function<void()> remind)
      : settings_actor::base(config), interval_(interval), remind_(std::move(remind)) {}

  const char* name() const override { return "reminder"; }

  behavior_type make_behavior() override {
    delayed_anon_send(this, interval_, tick_atom::value);
    return {[this](tick_atom) {
      remind_();
      delayed_anon_send(this, interval_, tick_atom::value);
    }};
  }

 private:
  std::chrono::milliseconds interval_;
  std::function<void()> remind_;
};

}  // namespace

bool chore_list::advance(usage_store& store, checkout_reader& reader, chore which) {
  if (which != chore::summarise_causes) {
    const auto recent = std::chrono::floor<std::chrono::days>(now()) - limits::active_checkout_age;
    record_commits(store.db(), store.env(), reader,
                   which == chore::record_recent_commits ? std::optional{recent} : std::nullopt);
    return true;
  }
  auto waiting = std::exchange(unsummarised_, {});
  if (waiting.empty()) waiting = sessions_to_summarise(store.db(), now());
  if (!waiting.empty()) summarise_some(store.db(), store.env(), waiting);
  unsummarised_ = std::move(waiting);
  return unsummarised_.empty();
}

settings_actor spawn_reminder(caf::actor_system& system, threading where,
                              std::chrono::milliseconds interval, std::function<void()> remind) {
  return spawn_on<reminder>(system, where, interval, std::move(remind));
}

}  // namespace budi
