#include "net/server/reports/team_devices.hpp"

#include <algorithm>

#include "net/server/server_limits.hpp"

namespace budi {

namespace {

struct listed_device {
  std::string id, label, user_id, user;
  timestamp last_seen;
  bool is_quiet = false;
  usage_sum sum;
};

std::vector<listed_device> visible_devices(const team_query& team) {
  sql_values values;
  const auto visible = team.filter().users_condition(values);
  const auto quiet_before = now() - server_limits::quiet_after;
  std::vector<listed_device> devices;
  for (const auto& row :
       team.db().query("SELECT devices.id, label, users.id, users.name, last_seen "
                       "FROM users JOIN devices ON user_id = users.id WHERE " +
                           visible,
                       values)) {
    const auto seen = from_epoch_ms(row.number(4));
    devices.push_back({row[0], row[1], row[2], row[3], seen, seen < quiet_before});
  }
  std::ranges::sort(devices, std::greater{},
                    [](const listed_device& one) { return std::tie(one.last_seen, one.id); });
  return devices;
}

void add_sums(const team_query& team, const sum_tally& sums, std::vector<listed_device>& devices) {
  std::vector<usage_name> names;
  for (const auto& one : devices) names.push_back({facet::device, one.id});
  for (std::size_t i = 0; const auto id : team.names().find(names)) devices[i++].sum = sums.of(id);
}

}  // namespace

device_list device_table(const team_query& team, const sum_tally& sums, const text_map& query,
                         row_range range) {
  auto devices = visible_devices(team);
  const auto quiet = std::ranges::count_if(devices, &listed_device::is_quiet);
  if (is_true(value_in(query, "quiet")))
    std::erase_if(devices, std::not_fn(&listed_device::is_quiet));
  const auto count = devices.size();
  if (choice_in(query, "sort", {"latest", "usage"}) == 0) {
    range.cut(devices);
    add_sums(team, sums, devices);
  } else {
    add_sums(team, sums, devices);
    std::ranges::stable_sort(devices, std::greater{},
                             [&](const listed_device& one) { return one.sum.in(team.unit()); });
    range.cut(devices);
  }
  auto table = report_table::of(std::move(devices), [](const listed_device& one) {
    return fields{{"device_id", one.id},
                  {"label", one.label},
                  {"user_id", one.user_id},
                  {"user", one.user},
                  {"last_seen", format_timestamp(one.last_seen)},
                  {"quiet", one.is_quiet}} +
           usage_fields(one.sum.as_totals());
  });
  table.total_rows = count;
  table.null_if_empty = {"label"};
  return {std::move(table), quiet};
}

}  // namespace budi
