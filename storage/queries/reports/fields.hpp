#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "messages/report.hpp"

namespace budi {

/// One named value of a report's row. JSON and CSV are both written from these.
struct field {
  std::string_view name;
  std::variant<std::string, std::int64_t, double, bool> value;
};
using fields = std::vector<field>;

fields operator+(fields first, const fields& second);

/// The count of calls, the four token counts, the cost, and the calls that it leaves out.
fields usage_fields(const totals& sum);
/// The fields of `/analytics/summary`.
fields summary_fields(const totals& sum);
/// The fields of `/analytics/cost`, in dollars.
fields cost_fields(const totals& sum);

/// A header and one line for each row. Text that a spreadsheet would run is made plain.
std::string to_csv(const fields& header, const std::vector<fields>& rows);

}  // namespace budi
