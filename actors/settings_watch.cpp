#include "actors/settings_watch.hpp"

#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

class settings_watch final : public settings_actor::base {
 public:
  settings_watch(caf::actor_config& config, std::vector<watched_setting> watched)
      : settings_actor::base(config),
        watched_(std::move(watched)),
        stamps_(watched_.size(), file_stamp{.size = -1}) {}

  const char* name() const override { return "settings"; }

  behavior_type make_behavior() override {
    look();
    return {[this](tick_atom) { look(); }};
  }

 private:
  void look() {
    for (std::size_t i = 0; i < watched_.size(); ++i) {
      const auto stamp = stamp_of(watched_[i].file).value_or(file_stamp{});
      if (std::exchange(stamps_[i], stamp) != stamp) watched_[i].tell();
    }
    delayed_anon_send(this, limits::config_check_interval, tick_atom::value);
  }

  std::vector<watched_setting> watched_;
  std::vector<file_stamp> stamps_;
};

}  // namespace

settings_actor spawn_settings_watch(caf::actor_system& system, threading where,
                                    std::vector<watched_setting> watched) {
  return spawn_on<settings_watch>(system, where, std::move(watched));
}

}  // namespace budi
