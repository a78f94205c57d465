#include "actors/supervisor.hpp"

#include <map>

#include "net/log.hpp"

namespace budi {

namespace {

class supervisor final : public supervisor_actor::base {
 public:
  supervisor(caf::actor_config& config, std::function<void(const actor_death&)> on_death)
      : supervisor_actor::base(config), on_death_(std::move(on_death)) {}

  const char* name() const override { return "supervisor"; }

  behavior_type make_behavior() override {
    set_down_handler([this](const caf::down_msg& down) {
      if (down.reason == caf::exit_reason::user_shutdown) return;
      const actor_death death{names_[down.source], describe(down.reason), budi::now()};
      on_death_(death);
      log_warning(death.text());
      quit();
    });
    return {[this](const caf::strong_actor_ptr& actor, const std::string& called) {
      names_[caf::actor_cast<caf::actor_addr>(actor)] = called;
      monitor(actor);
    }};
  }

 private:
  std::string describe(const caf::error& reason) const {
    const bool has_text = reason.category() == exception_category || !is_interruption(reason);
    return has_text ? reason.context().get_as<std::string>(0) : system().render(reason);
  }

  std::function<void(const actor_death&)> on_death_;
  std::map<caf::actor_addr, std::string> names_;
};

}  // namespace

supervisor_actor spawn_supervisor(caf::actor_system& system, threading where,
                                  std::function<void(const actor_death&)> on_death) {
  return spawn_on<supervisor>(system, where, std::move(on_death));
}

}  // namespace budi
