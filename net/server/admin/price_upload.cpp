#include "net/server/admin/price_upload.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/server/admin/price_sheet.hpp"
#include "net/server/price_lists.hpp"

namespace budi {

namespace {

[[noreturn]] void refuse_upload(const std::string& name, const std::string& cause) {
  throw failure{error_code::invalid_input, printable(name + ": " + cause) + ". Nothing was loaded"};
}

std::optional<date> typed_day(const std::string& text, const std::string& name) {
  const auto day = parse_date(trim(text));
  if (!day && !trim(text).empty())
    refuse_upload(name, "'" + text + "' must be a date such as 2026-05-01");
  return day;
}

/// A transcript names no platform or region, so a list must not leave the choice open.
void refuse_rival_rows(const std::vector<price_sheet::row>& rows, const std::string& name) {
  using rival_key = std::tuple<std::string, std::size_t, std::string, bool, bool>;
  std::map<rival_key, const price_sheet::row*> first;
  for (const auto& row : rows) {
    const auto& [platform, model, region, type, rate] = row.price;
    const rival_key key{model, type, is_agent_platform(platform) ? platform : "", platform.empty(),
                        region.empty()};
    const auto& [line, other] = *first.try_emplace(key, &row).first->second;
    if (other.rate == rate) continue;
    const auto remedy =
        other.region != region
            ? fmt::format("choose the region '{}' or '{}' (--region)", other.region, region)
        : other.platform != platform
            ? fmt::format("choose the platform '{}' or '{}' (--platform)", other.platform, platform)
            : "delete one";
    refuse_upload(name, fmt::format("lines {} and {} give {} different prices; {}", line, row.line,
                                    model, remedy));
  }
}

team_price_file list_of(price_sheet sheet, const std::string& name, team_prices list) {
  const auto require_in_sheet = [&](std::string team_prices::row::*part, const std::string& given) {
    std::set<std::string> found;
    for (const auto& row : sheet.rows) found.insert(row.price.*part);
    if (given.empty() || found.contains(given) || found == std::set<std::string>{""}) return;
    refuse_upload(name, fmt::format("no row is for '{}', only for {}", given,
                                    join(std::vector(found.begin(), found.end()), ", ")));
  };
  require_in_sheet(&team_prices::row::platform, list.platform);
  require_in_sheet(&team_prices::row::region, list.region);
  const auto left_out = std::erase_if(sheet.rows, [&](const price_sheet::row& row) {
    const auto differs = [](const std::string& chosen, const std::string& own) {
      return !chosen.empty() && !own.empty() && own != chosen;
    };
    return differs(list.region, row.price.region) ||
           (differs(list.platform, row.price.platform) && !is_agent_platform(row.price.platform));
  });
  if (sheet.rows.empty()) refuse_upload(name, "no row is for both that platform and that region");
  if (left_out > 0)
    sheet.warnings.push_back(
        fmt::format("rows for other platforms or regions left out: {}", left_out));
  refuse_rival_rows(sheet.rows, name);
  // The last row that matches wins, so the most specific go last.
  std::ranges::stable_sort(sheet.rows, {}, [](const price_sheet::row& row) {
    const auto& price = row.price;
    return std::tuple{!price.pattern.ends_with('*'), price.pattern.size(), !price.platform.empty(),
                      !price.region.empty()};
  });
  // Without a default platform, one agent's rows would apply to the others too.
  const bool keeps_agents_apart =
      list.platform.empty() && std::ranges::any_of(sheet.rows, [](const price_sheet::row& row) {
        return is_agent_platform(row.price.platform);
      });
  if (keeps_agents_apart) list.platform = "by agent";
  for (auto& row : sheet.rows) {
    if (keeps_agents_apart && !is_agent_platform(row.price.platform)) row.price.platform.clear();
    // With no region chosen, the rows agree, and each applies.
    if (list.region.empty()) row.price.region.clear();
    list.rows.push_back(std::move(row.price));
  }
  return {std::move(list), std::move(sheet.warnings)};
}

}  // namespace

team_price_file read_price_upload(std::string_view text, const std::string& name,
                                  const price_terms& terms) {
  if (text.starts_with("PK\x03\x04") || text.starts_with("\xD0\xCF\x11\xE0"))
    refuse_upload(name, "it is a workbook; save its sheet as CSV");
  const auto platform = platform_named(terms.platform);
  const auto region = region_named(terms.region);
  const bool is_json = trim(text).starts_with('{') || ends_with_ignoring_case(name, ".json");
  auto file = is_json ? team_price_file::parse(text, name, region)
                      : list_of(price_sheet::parse(text, name), name,
                                {.platform = platform, .region = region});
  auto& list = file.list;
  if (!platform.empty()) list.platform = platform;
  if (const auto day = typed_day(terms.from, name)) list.from = day;
  if (const auto day = typed_day(terms.to, name)) list.to = day;
  if (list.from && list.to && *list.to < *list.from)
    refuse_upload(name, "its last day is before its first");
  return file;
}

team_price_file store_price_upload(sql_session& db, const std::string& workspace_id,
                                   team_price_file file) {
  const bool is_dated = file.list.from.has_value();
  file.list = add_price_list(db, workspace_id, std::move(file.list));
  if (!is_dated && file.list.from) {
    file.warnings.emplace_back(
        "it has no effective_from, so it begins today, and earlier days keep their lists");
  }
  return file;
}

}  // namespace budi
