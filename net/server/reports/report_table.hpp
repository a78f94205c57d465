#pragma once

#include <functional>
#include <optional>
#include <set>

#include "messages/basics/json.hpp"
#include "messages/http.hpp"
#include "net/server/reports/tallies.hpp"
#include "storage/queries/reports/fields.hpp"

namespace budi {

/// Some rows of a table, to be written as JSON or as CSV. Their fields are made one row at a time,
/// since there may be millions.
struct report_table {
  fields header;
  std::size_t size = 0;
  std::function<fields(std::size_t)> row;
  std::size_t total_rows = 0;
  std::set<std::string_view> null_if_empty;

  struct costs {
    money total = 0;
    money shown = 0;
  };
  std::optional<costs> cost;  ///< Where the rows are parts of a whole.

  template <class Row>
  static report_table of(std::vector<Row> rows, const auto& fields_of) {
    const auto count = rows.size();
    return {fields_of(Row{}), count,
            [all = std::move(rows), fields_of](std::size_t i) { return fields_of(all[i]); }, count};
  }

  void write_row(json_writer& out, std::size_t index) const;
  /// The array alone.
  void write_rows(json_writer& out) const;
  /// With `rows` and the counts.
  void write_page(json_writer& out, row_range range) const;
  std::string csv() const;
};

/// `limit` and `offset`.
row_range range_in(const text_map& query, std::size_t default_limit = 0);
bool wants_csv(const text_map& query);
/// As the query's `format` asks. `name` is ours, and names the file.
http_response table_response(const report_table& table, std::string_view name,
                             const text_map& query, row_range range = {});

/// RFC 3339, or empty for no time.
std::string time_text(std::optional<timestamp> time);

}  // namespace budi
