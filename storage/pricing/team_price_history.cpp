#include "storage/pricing/team_price_history.hpp"

#include <algorithm>
#include <chrono>

namespace budi {

team_price_history team_price_history::parse(std::string_view json) {
  if (json.empty()) return {};
  const json_document root{json};
  if (!root["lists"].is_array()) {
    const auto only = team_prices::parse(json);
    return {only.workspace_id, only.version, {only}};
  }
  team_price_history history{root["workspace_id"].string(),
                             root["lists_version"].integer_or_zero()};
  for (const auto list : root["lists"].items()) history.lists.push_back(team_prices::read(list));
  return history;
}

std::string team_price_history::to_json() const {
  if (lists.empty() && version == 0) return "";
  return json_object([&](json_writer& out) {
    out.field("workspace_id", workspace_id);
    write_fields(out);
  });
}

void team_price_history::write_fields(json_writer& out) const {
  out.field("lists_version", version);
  out.key("lists").objects(lists, [&](const team_prices& list) { list.write_fields(out); });
}

void team_price_history::follow(std::optional<team_prices> active, timestamp now) {
  version = active ? active->version : 0;
  std::erase_if(lists, [&](const team_prices& old) {
    return active ? old.from >= active->from : old.holds_at(now);
  });
  if (!active) return;
  if (active->from) {
    const date eve = *active->from - std::chrono::days{1};
    for (auto& old : lists) old.to = std::min(old.to.value_or(eve), eve);
  }
  lists.push_back(std::move(*active));
}

std::optional<std::size_t> list_at(std::span<const team_prices> lists, timestamp time) {
  std::optional<std::size_t> best;
  for (std::size_t i = 0; i < lists.size(); ++i) {
    if (lists[i].holds_at(time) && (!best || lists[i].from >= lists[*best].from)) best = i;
  }
  return best;
}

}  // namespace budi
