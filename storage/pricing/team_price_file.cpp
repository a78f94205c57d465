#include "storage/pricing/team_price_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "messages/basics/error.hpp"
#include "messages/basics/json_outline.hpp"
#include "messages/basics/text.hpp"
#include "storage/pricing/model_pattern.hpp"

namespace budi {

namespace {

void allow_only(json_view object, const std::string& path, const std::vector<std::string>& keys,
                const team_prices::refusal& refuse) {
  if (!object.is_object() && !object.is_null()) refuse(path, path + " must be an object");
  for (const auto& [key, value] : object.members()) {
    const auto place = (path.empty() ? "" : path + ".") + std::string{key};
    if (std::ranges::count(keys, key) == 0) refuse(place, unknown_word("key", key, keys));
    if ((key == "platform" || key == "region") && !value.is_text() && !value.is_null())
      refuse(place, place + " must be text");
  }
}

}  // namespace

team_price_file team_price_file::parse(std::string_view text, const std::string& name,
                                       const std::string& region) {
  const auto outline = json_outline::of(text);
  const auto at = [&](std::size_t line, const std::string& cause) {
    return fmt::format("{}, line {}: {}", name, line, printable(cause));
  };
  const auto refuse_line = [&](std::size_t line, const std::string& cause) {
    throw failure{error_code::invalid_input, at(line, cause) + ". Nothing was loaded"};
  };
  const auto refuse = [&](const std::string& path, const std::string& cause) {
    refuse_line(outline.line_of(path), cause);
  };
  if (outline.problem) refuse_line(outline.problem->line, outline.problem->cause);
  const json_document document{text};
  if (!document.root().is_object()) refuse("", "it must be an object with an array named rows");
  // Those after rows are what a server adds, so that its reply can be loaded.
  allow_only(document.root(), "",
             {"effective_from", "effective_to", "defaults", "rows", "workspace_id", "org_id",
              "list_version", "generated_at", "lists", "lists_version"},
             refuse);
  allow_only(document["defaults"], "defaults", {"platform", "region"}, refuse);
  for (std::size_t i = 0; const auto row : document["rows"].items()) {
    allow_only(row, fmt::format("rows[{}]", i++),
               {"model_pattern", "token_type", "sale_usd_per_mtok", "list_usd_per_mtok", "platform",
                "region"},
               refuse);
  }
  team_price_file file{team_prices::read(document.root(), refuse)};
  auto& list = file.list;
  if (!region.empty()) list.region = region;
  if (list.from && list.to && *list.to < *list.from)
    refuse("effective_to", "effective_to is before effective_from");
  std::set<std::string_view> seen;
  for (std::size_t i = 0; i < list.rows.size(); ++i) {
    const auto& row = list.rows[i];
    const auto path = fmt::format("rows[{}]", i);
    if (row.pattern.find('*') < row.pattern.size() - 1)
      refuse(path + ".model_pattern", path + ".model_pattern may have a * only at its end");
    if (const auto doubt =
            seen.insert(row.pattern).second ? doubt_about(row.pattern) : std::nullopt)
      file.warnings.push_back(at(outline.line_of(path + ".model_pattern"), *doubt));
    if (list.region.empty() && !list.is_in_region(row)) {
      file.warnings.push_back(at(outline.line_of(path + ".region"),
                                 "a row with a region applies only if defaults.region names it"));
    }
  }
  return file;
}

}  // namespace budi
