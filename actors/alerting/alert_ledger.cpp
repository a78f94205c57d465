#include "actors/alerting/alert_ledger.hpp"

#include <algorithm>
#include <utility>

#include "messages/basics/json.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

bool alert_ledger::entry::is_for(const occasion& other) const {
  return which.subject == other.subject &&
         std::chrono::abs(which.period - other.period) <= limits::reset_jitter;
}

alert_ledger::alert_ledger(const environment& env) : file_(env.data_dir() / "alerts.json") {
  const json_document saved{read_text_if_possible(file_)};
  const auto time_in = [](json_view value) {
    return parse_timestamp(value.text()).value_or(timestamp{});
  };
  for (const auto one : saved["fired"].items()) {
    entries_.push_back({{one["subject"].string(), time_in(one["period"]), time_in(one["until"])},
                        one["level"].number().value_or(0)});
  }
  problem_ = saved["problem"].text();
}

std::optional<double> alert_ledger::level_of(const occasion& which) const {
  const auto found =
      std::ranges::find_if(entries_, [&](const entry& one) { return one.is_for(which); });
  return found == entries_.end() ? std::nullopt : std::optional{found->level};
}

bool alert_ledger::raise(const occasion& which, double level) {
  // A level that has been through the file may be off in its last digit.
  constexpr double rounding = 1e-7;
  if (level_of(which) > level - rounding) return false;
  std::erase_if(entries_, [&](const entry& one) { return one.is_for(which); });
  entries_.push_back({which, level});
  changed_ = true;
  return true;
}

void alert_ledger::set_problem(const std::string& text) {
  changed_ |= std::exchange(problem_, text) != text;
}

void alert_ledger::save(timestamp now) {
  if (!changed_) return;
  // The day allows for a clock that is set back.
  std::erase_if(entries_,
                [&](const entry& one) { return one.which.until + std::chrono::days{1} < now; });
  write_file_atomically(file_, json_object([&](json_writer& out) {
                          out.key("fired").objects(entries_, [&](const entry& one) {
                            out.field("subject", one.which.subject);
                            out.field("period", one.which.period);
                            out.field("until", one.which.until);
                            out.field("level", one.level);
                          });
                          out.field("problem", problem_);
                        }));
  changed_ = false;
}

}  // namespace budi
