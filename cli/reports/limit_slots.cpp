#include "cli/reports/limit_slots.hpp"

#include <algorithm>

#include "cli/reports/limit_text.hpp"
#include "messages/limits.hpp"

namespace budi {

limit_slots::limit_slots(database& db, const environment& env, const status_note& own,
                         const std::vector<std::string>& providers)
    : now_(own.time) {
  auto notes = recent_status_notes(env);
  notes.push_back(own);  // In case it could not be written.
  states_ = quota_book{db, notes, now_, providers}.states();
  for (const auto& reading : own.readings()) {
    for (auto& [current, others] : states_) {
      for (auto& other : others) {
        if (other.meter == reading.meter && other.runs_beside(current) &&
            std::chrono::abs(other.resets - reading.resets) <= limits::reset_jitter)
          std::swap(current, other);
      }
    }
  }
}

slot_value limit_slots::slot_of(const quota_window& window) const {
  auto label = meter_name(window);
  const auto is_another_agents = [&](const meter_state& state) {
    return state.current.meter.provider != window.meter.provider;
  };
  if (std::ranges::any_of(states_, is_another_agents))
    label.insert(0, window.meter.provider.substr(0, window.meter.provider.find('_')) + " ");
  if (!window.has_reset(now_)) label += ", resets " + moment_text(window.resets, now_);
  return {share_text(window.used_at(now_)), label, ink_of(window, now_)};
}

std::vector<slot_value> limit_slots::all() const {
  std::vector<slot_value> slots;
  for (const auto& state : states_) {
    if (!state.current.has_reset(now_)) slots.push_back(slot_of(state.current));
  }
  return slots;
}

const quota_window* limit_slots::fullest(std::chrono::minutes length) const {
  const quota_window* found = nullptr;
  for (const auto& state : states_) {
    const auto& window = state.current;
    if (window.meter.is_main() && window.meter.length() == length &&
        (found == nullptr || window.used_at(now_) > found->used_at(now_)))
      found = &window;
  }
  return found;
}

slot_value limit_slots::used(std::chrono::minutes length) const {
  const auto* window = fullest(length);
  return window == nullptr ? slot_value{} : slot_of(*window);
}

slot_value limit_slots::reset(std::chrono::minutes length) const {
  const auto* window = fullest(length);
  if (window == nullptr || window->has_reset(now_)) return {};
  return {moment_text(window->resets, now_), meter_name(*window) + " reset", ink::plain};
}

}  // namespace budi
