#include "net/dashboard/page_data.hpp"

#include <span>

#include "net/api/report_json.hpp"
#include "storage/queries/reports/fields.hpp"

namespace budi {

namespace {

void write_ranking(json_writer& out, const ranking& list) {
  constexpr std::size_t shown = 50;
  const std::span items{list.items};
  out.key("rows").objects(items.first(std::min(items.size(), shown)), [&](const ranked_item& item) {
    out.field("value", or_untagged(item.value));
    out.field("label", or_untagged(item.label));
    if (!item.repo.empty()) out.field("repo", item.repo);
    write_fields(out, usage_fields(item.sum));
  });
  out.field("total_rows", list.total.value_or(items.size()));
}

}  // namespace

void write_page_data(json_writer& out, const page_data& data) {
  out.field("mode", data.mode);
  out.key("summary").object([&] {
    write_fields(out, summary_fields(data.sum));
    out.field("cache_savings_cents", to_cents(data.sum.cache_savings));
  });
  out.field("previous_cost_cents",
            data.previous_cost ? std::optional{to_cents(*data.previous_cost)} : std::nullopt);
  out.field_or_null("first_day", data.first_day ? format_date(*data.first_day) : "");
  out.field("last_day", format_date(data.last_day));
  out.field("hourly", data.hourly);
  out.key("series").objects(data.series, [&](const series_point& point) {
    out.field("time", point.time);
    out.field("name", or_untagged(point.name));
    out.field("cost_cents", to_cents(point.cost));
    if (point.tokens) out.field("tokens", point.tokens);
  });
  out.key("rankings").object([&] {
    for (const auto& list : data.rankings)
      out.key(list.name).object([&] { write_ranking(out, list); });
  });
}

}  // namespace budi
