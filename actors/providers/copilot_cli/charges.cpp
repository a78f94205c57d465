#include "actors/providers/copilot_cli/charges.hpp"

#include <algorithm>
#include <utility>

#include "actors/reading/json_records.hpp"
#include "messages/limits.hpp"

namespace budi::copilot_cli {

namespace {

std::int64_t units_in(json_view holder) {
  return std::max<std::int64_t>(count_in(holder["totalNanoAiu"]), 0);
}

}  // namespace

std::optional<money> own_charge(json_view usage) {
  return from_nano_aiu(std::max(units_in(usage), units_in(usage["copilotUsage"])));
}

/// Nothing unless the models' totals have grown by just `growth`, as with no checkpoint between.
std::vector<charge> charge_meter::read_models(json_view metrics, std::int64_t growth,
                                              timestamp since) {
  constexpr std::size_t remembered = 64;
  if (!metrics.is_object()) return {};
  const auto before = std::exchange(models_, {});
  std::vector<charge> charges;
  for (const auto& [name, entry] : metrics.members()) {
    if (models_.size() == remembered) return {};
    const auto& [model, total] = models_.emplace_back(
        model_total{std::string{name.substr(0, limits::name_bytes)}, units_in(entry)});
    const auto known = std::ranges::find(before, model, &model_total::model);
    const auto more = total - (known == before.end() ? 0 : known->total);
    growth -= more;
    if (more > 0) charges.push_back({from_nano_aiu(more).value_or(0), since, model});
  }
  return growth == 0 ? charges : std::vector<charge>{};
}

std::vector<charge> charge_meter::read(json_view data, timestamp time) {
  auto total = units_in(data);
  if (!data["totalNanoAiu"].exists()) {
    for (const auto& [model, entry] : data["modelMetrics"].members()) total += units_in(entry);
  }
  const auto since = std::exchange(time_, time);
  const bool resumed = std::exchange(resumed_, false);
  if (total == 0) return {};
  // Some versions start again at a resume. A total that falls otherwise has lost track.
  if (total < total_ && resumed) {
    total_ = 0;
    models_.clear();
  }
  const auto growth = total - std::exchange(total_, total);
  auto charges = read_models(data["modelMetrics"], growth, since);
  if (charges.empty() && growth >= 0) charges.push_back({from_nano_aiu(growth).value_or(0), since});
  return charges;
}

}  // namespace budi::copilot_cli
