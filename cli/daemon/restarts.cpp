#include "cli/daemon/restarts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/json.hpp"
#include "messages/limits.hpp"

namespace budi {

void restart_record::died(actor_death death, instant now) {
  if (!is_down_ && now - started_at_ >= limits::stable_run) deaths_in_a_row_ = 0;
  ++deaths_;
  pause_ = ++deaths_in_a_row_ <= limits::immediate_restarts
               ? std::chrono::seconds{0}
               : std::clamp(2 * pause_, std::chrono::seconds{1}, limits::longest_restart_pause);
  last_ = std::move(death);
  died_at_ = now;
  is_down_ = true;
}

void restart_record::started(instant now) {
  started_at_ = now;
  is_down_ = false;
}

std::chrono::seconds restart_record::pause_left(instant now) const {
  return std::max(std::chrono::ceil<std::chrono::seconds>(died_at_ + pause_ - now), {});
}

std::string restart_record::refusal(instant now) const {
  return fmt::format("{}; the daemon starts its actors again in {} s; see `budi doctor`",
                     last_.value_or(actor_death{}).text(), pause_left(now).count());
}

std::string restart_record::json() const {
  return json_object([&](json_writer& out) {
    out.field("failures", deaths_);
    out.field("running", !is_down_);
    if (!last_) return;
    out.field("last_actor", last_->actor);
    out.field("last_reason", last_->reason);
    out.field("last_failed_at", format_timestamp(last_->time));
  });
}

}  // namespace budi
