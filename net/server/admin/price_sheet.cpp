#include "net/server/admin/price_sheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "net/server/admin/spreadsheet.hpp"
#include "storage/pricing/model_pattern.hpp"

namespace budi {

namespace {

enum class heading : std::uint8_t { platform, model, type, region, sale_price };
constexpr std::array<std::string_view, 5> heading_names{"Platform", "Model", "Type", "Region",
                                                        "Sale Price (USD/MTok/Month)"};

std::string letters_of(std::string_view text) {
  auto letters = lower_case(text);
  std::erase_if(letters, std::not_fn(is_ascii_alphanumeric));
  return letters;
}

std::optional<heading> heading_of(std::string_view cell) {
  const auto word = letters_of(cell);
  // In any other unit, the prices would be wrong.
  if (word == "saleprice" || word == "salepriceusdmtok") return heading::sale_price;
  const auto* found = std::ranges::find(heading_names, word, letters_of);
  if (found == heading_names.end()) return std::nullopt;
  return static_cast<heading>(found - heading_names.begin());
}

std::multimap<heading, std::size_t> headings_in(const spreadsheet_row& row) {
  std::multimap<heading, std::size_t> places;
  for (std::size_t i = 0; i < row.cells.size(); ++i) {
    if (const auto one = heading_of(row.cells[i])) places.emplace(*one, i);
  }
  return places;
}

class sheet_reader {
 public:
  sheet_reader(std::string_view text, std::string name) : name_(std::move(name)) {
    // The header is the row with the most headings, under whichever separator. Titles may precede.
    for (const char separator : {',', ';', '\t', '|'}) {
      auto rows = spreadsheet_rows(text, separator);
      const auto best = std::ranges::max_element(
          rows, {}, [](const spreadsheet_row& row) { return headings_in(row).size(); });
      if (best == rows.end() || headings_in(*best).size() <= places_.size()) continue;
      places_ = headings_in(*best);
      separator_ = separator;
      rows.erase(rows.begin(), best);
      rows_ = std::move(rows);
    }
    check_header();
  }

  price_sheet read() && {
    for (const auto& row : std::span{rows_}.subspan(1)) {
      line_ = row.line;
      if (row.has_open_quote) refuse("a quotation mark is never closed");
      if (headings_in(row).size() == places_.size()) continue;
      if (row.cells.size() == 1 && !contains(row.cells[0], ",") && !contains(row.cells[0], ";")) {
        warn("it has one cell, and is taken for a note");
        continue;
      }
      if (row.cells.size() > rows_[0].cells.size())
        refuse("it has more cells than the header; put a number with a comma in quotation marks");
      const auto cell = [&](heading one) {
        const auto place = places_.find(one)->second;
        return place < row.cells.size() ? row.cells[place] : "";
      };
      sheet_.rows.push_back({line_,
                             {platform_named(cell(heading::platform)),
                              model_id(cell(heading::model)), region_named(cell(heading::region)),
                              token_type(cell(heading::type)), rate(cell(heading::sale_price))}});
    }
    if (sheet_.rows.empty()) refuse("there are no prices below the header");
    return std::move(sheet_);
  }

 private:
  std::string at_line(const std::string& text) const {
    return fmt::format("{}, line {}: {}", name_, line_, printable(clean_text(text, 400)));
  }
  void warn(const std::string& text) { sheet_.warnings.push_back(at_line(text)); }
  [[noreturn]] void refuse(const std::string& cause) const {
    throw failure{error_code::invalid_input, at_line(cause) + ". Nothing was loaded"};
  }

  void check_header() {
    if (rows_.empty()) {
      refuse(
          "it is neither JSON nor a CSV file with the columns Platform, Model, Type, Region, List "
          "Price (USD/MTok/Month) and Sale Price (USD/MTok/Month)");
    }
    line_ = rows_[0].line;
    for (std::size_t i = 0; i < heading_names.size(); ++i) {
      const auto count = places_.count(static_cast<heading>(i));
      if (count != 1) {
        refuse(fmt::format("the header must have one column {}, and has {}", heading_names.at(i),
                           count));
      }
    }
  }

  std::size_t token_type(const std::string& cell) const {
    static const std::map<std::string, std::size_t> types{
        {"prompt", 0}, {"input", 0}, {"output", 1}, {"cacheread", 2}, {"cachewrite", 3}};
    auto word = letters_of(cell);
    if (word.ends_with('s')) word.pop_back();
    const auto found = types.find(word);
    if (found == types.end())
      refuse("the Type '" + cell + "' must be Prompts, Outputs, Cache Read or Cache Write");
    return found->second;
  }

  money rate(const std::string& cell) const {
    auto text = lower_case(cell);
    std::erase(text, ' ');
    for (const std::string_view unit : {"us$", "$us", "usd", "$"}) {
      if (text.starts_with(unit)) text.erase(0, unit.size());
      if (text.ends_with(unit)) text.resize(text.size() - unit.size());
    }
    if (const auto comma = text.find(','); comma != std::string::npos) {
      if (separator_ != ';' && text.size() == comma + 4 && !text.starts_with('0'))
        refuse("the Sale Price '" + cell + "' could be read in two ways; write it with a point");
      text[comma] = '.';
    }
    const auto dollars = parse_number(text).value_or(-1);
    if (dollars < 0 || dollars > limits::highest_rate) {
      refuse(fmt::format("the Sale Price '{}' must be US dollars from 0 to {} for a million tokens",
                         cell, limits::highest_rate));
    }
    return from_dollars(dollars).value_or(0);
  }

  /// `claude-sonnet-4-5` for `Claude Sonnet 4.5`. An id stays as it is.
  std::string model_id(const std::string& cell) {
    if (cell.empty()) refuse("the Model is missing");
    if (cell.find('*') < cell.size() - 1) refuse("the Model may have a * only at its end");
    if (!std::ranges::all_of(cell, [](char c) { return c >= ' ' && c <= '~'; }))
      refuse("the Model '" + cell + "' has a character that no model's id has; type it again");
    auto& id = model_ids_[cell];
    if (!id.empty()) return id;
    id = model_id_of(cell);
    if (const auto doubt = doubt_about(cell)) warn(*doubt);
    return id;
  }

  std::string name_;
  std::size_t line_ = 1;
  char separator_ = ',';
  std::vector<spreadsheet_row> rows_;  ///< From the header on.
  std::multimap<heading, std::size_t> places_;
  std::map<std::string, std::string> model_ids_;
  price_sheet sheet_;
};

}  // namespace

bool is_agent_platform(std::string_view platform) {
  return platform.ends_with("_code") || platform.ends_with("_cli") || platform.ends_with("_chat") ||
         platform == "codex" || platform == "cursor" || platform == "opencode";
}

std::string platform_named(std::string_view text) {
  const auto name = lower_case(trim(text));
  const auto as_agent = join(split(name, ' '), "_");
  return is_agent_platform(as_agent) ? as_agent : name;
}

std::string region_named(std::string_view text) {
  return letters_of(text) == "regionalnonglobal" ? "regional" : lower_case(trim(text));
}

price_sheet price_sheet::parse(std::string_view text, const std::string& name) {
  return sheet_reader{text, name}.read();
}

}  // namespace budi
