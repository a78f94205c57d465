#include "net/server/reports/report_table.hpp"

#include <fmt/core.h>

#include "net/api/query_string.hpp"
#include "net/api/report_json.hpp"
#include "net/server/reports/team_filter.hpp"

namespace budi {

void report_table::write_row(json_writer& out, std::size_t index) const {
  for (const auto& [name, value] : row(index)) {
    const auto* text = std::get_if<std::string>(&value);
    if (text != nullptr && text->empty() && null_if_empty.contains(name)) {
      out.field(name, nullptr);
    } else {
      std::visit([&, key = name](const auto& held) { out.field(key, held); }, value);
    }
  }
}

void report_table::write_rows(json_writer& out) const {
  out.array([&] {
    for (std::size_t i = 0; i < size; ++i) out.object([&] { write_row(out, i); });
  });
}

void report_table::write_page(json_writer& out, row_range range) const {
  write_rows(out.key("rows"));
  if (cost && size < total_rows) {
    out.key("other").object([&] {
      out.field("row_count", total_rows - size);
      out.field("cost_cents", to_cents(cost->total - cost->shown));
    });
  }
  if (cost) out.field("total_cost_cents", to_cents(cost->total));
  out.field("total_rows", total_rows);
  out.field("shown_rows", size);
  out.field("limit", range.limit);
  out.field("offset", range.offset);
}

std::string report_table::csv() const {
  auto text = to_csv(header, {});
  // Without a header, the first line is empty.
  for (std::size_t i = 0; i < size; ++i) text.append(to_csv({}, {row(i)}), 1);
  return text;
}

row_range range_in(const text_map& query, std::size_t default_limit) {
  return {count_in(query, "offset").value_or(0), count_in(query, "limit").value_or(default_limit)};
}

bool wants_csv(const text_map& query) { return choice_in(query, "format", {"json", "csv"}) == 1; }

http_response table_response(const report_table& table, std::string_view name,
                             const text_map& query, row_range range) {
  if (!wants_csv(query))
    return {200, json_object([&](json_writer& out) { table.write_page(out, range); })};
  return {200,
          table.csv(),
          "text/csv; charset=utf-8",
          {{"Content-Disposition", fmt::format("attachment; filename=\"budi-{}.csv\"", name)}}};
}

std::string time_text(std::optional<timestamp> time) { return time ? format_timestamp(*time) : ""; }

}  // namespace budi
