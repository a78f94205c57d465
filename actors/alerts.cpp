#include "actors/alerts.hpp"

#include "actors/alerting/alert_rules.hpp"
#include "actors/alerting/delivery.hpp"
#include "messages/basics/text.hpp"
#include "net/log.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

class alerts final : public alerts_actor::base {
 public:
  alerts(caf::actor_config& actor, alerts_config config)
      : alerts_actor::base(actor), config_(std::move(config)), ledger_(config_.env) {}

  const char* name() const override { return "alerts"; }

  behavior_type make_behavior() override {
    return {
        [this](changed_atom) { look(); },
        [this](tick_atom, std::int64_t timer) {
          if (timer == timer_) look();
        },
    };
  }

 private:
  void look() {
    std::vector<std::string> problems;
    const auto guarded = [&](const auto& step) {
      try {
        step();
      } catch (const std::exception& problem) {
        problems.emplace_back(problem.what());
      }
    };
    // A file that is broken while it is being edited leaves the last good settings in force.
    guarded([&] { settings_ = load_alert_settings(config_.env); });
    if (settings_.any_is_on()) {
      const auto time = config_.clock();
      std::vector<alert> due;
      std::optional<timestamp> next = time + longest_sleep;
      guarded([&] {
        const auto db = open_for_reading(config_.env.database_file());
        const transaction snapshot{*db, transaction::reading};
        alert_rules rules{*db, settings_, ledger_, time};
        guarded([&] { rules.check_limits(); });
        guarded([&] { rules.check_sessions(); });
        if (!settings_.budget_percents.empty())
          guarded([&] { rules.check_budgets(load_budgets(config_.env)); });
        due = rules.due();
        next = rules.next_reset();
      });
      // Saved first: a crash may lose an alert, but never repeats one.
      guarded([&] { ledger_.save(time); });
      for (const auto& news : due) announce(news);
      guarded([&] { ledger_.save(time); });
      if (next) wake_at(*next);
    }
    for (const auto& problem : problems) {
      if (std::ranges::count(logged_, problem) == 0) log_warning(problem);
    }
    logged_ = std::move(problems);
  }

  void announce(const alert& news) {
    log_info("alert: " + news.title);
    const auto problems = deliver_alert(news, settings_, config_.env, config_.is_stopping);
    for (const auto& problem : problems) log_warning(problem);
    ledger_.set_problem(join(problems, "; "));
  }

  void wake_at(timestamp time) {
    const auto wait =
        std::clamp<std::chrono::milliseconds>(time - config_.clock(), {}, longest_sleep);
    delayed_send(this, wait, tick_atom::value, ++timer_);
  }

  /// Timers stand still while the machine sleeps, and the time of day does not.
  static constexpr std::chrono::minutes longest_sleep{1};

  alerts_config config_;
  alert_settings settings_;
  alert_ledger ledger_;
  std::vector<std::string> logged_;
  std::int64_t timer_ = 0;
};

}  // namespace

alerts_actor spawn_alerts(caf::actor_system& system, threading where, alerts_config config) {
  return spawn_on<alerts>(system, where, std::move(config));
}

}  // namespace budi
