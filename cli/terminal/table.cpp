#include "cli/terminal/table.hpp"

#include <algorithm>

#include "cli/terminal/layout.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

constexpr std::size_t gap = 2;

std::size_t total_of(const std::vector<std::size_t>& widths) {
  std::size_t total = 0;
  for (const auto width : widths) total += width == 0 ? 0 : width + gap;
  return total;
}

}  // namespace

void table::add(std::vector<std::string> cells, ink colour) {
  cells.resize(columns_.size());
  for (auto& cell : cells) cell = printable(cell);
  rows_.push_back({std::move(cells), colour});
}

std::vector<std::size_t> table::fit(std::size_t room, std::size_t widest_name) const {
  std::vector<std::size_t> widths(columns_.size());
  for (std::size_t i = 0; i < widths.size(); ++i) {
    for (const auto& one : rows_) widths[i] = std::max(widths[i], display_width(one.cells[i]));
    if (widths[i] > 0) widths[i] = std::max(widths[i], display_width(columns_[i].heading));
    if (columns_[i].kind == cell_kind::name) widths[i] = std::min(widths[i], widest_name);
  }
  // Takes from the column that scores highest, for as long as there is too little room.
  const auto squeeze = [&](const auto& score, const auto& take) {
    while (total_of(widths) > room) {
      std::size_t best = 0;
      for (std::size_t i = 1; i < widths.size(); ++i) best = score(i) > score(best) ? i : best;
      if (score(best) == 0) return;
      take(widths[best]);
    }
  };
  const auto shorten_names_to = [&](std::size_t least) {
    squeeze(
        [&](std::size_t i) {
          return columns_[i].kind == cell_kind::name && widths[i] > least ? widths[i] : 0;
        },
        [](std::size_t& width) { --width; });
  };
  shorten_names_to(30);
  squeeze([&](std::size_t i) { return widths[i] > 0 ? columns_[i].dispensable : 0; },
          [](std::size_t& width) { width = 0; });
  shorten_names_to(6);
  return widths;
}

std::string table::line_of(const console& out, const row& one,
                           const std::vector<std::size_t>& widths) const {
  std::string text;
  std::size_t owed = 0;
  for (std::size_t i = 0; i < widths.size(); ++i) {
    if (widths[i] == 0) continue;
    const auto cell = shorten(one.cells[i], widths[i]);
    const auto padding = widths[i] - display_width(cell);
    const bool right = columns_[i].kind == cell_kind::number;
    owed += gap + (right ? padding : 0);
    if (!cell.empty()) text.append(std::exchange(owed, 0), ' ');
    text += out.paint(cell, one.colour == ink::plain ? columns_[i].colour : one.colour);
    owed += right ? 0 : padding;
  }
  return text;
}

std::vector<std::string> table::lines(const console& out, std::size_t widest_name) const {
  const auto widths = fit(out.width(), widest_name);
  std::vector<std::string> found;
  row headings{{}, ink::dim};
  for (const auto& one : columns_) headings.cells.push_back(printable(one.heading));
  if (std::ranges::any_of(headings.cells, [](const auto& cell) { return !cell.empty(); }))
    found.push_back(line_of(out, headings, widths));
  for (const auto& one : rows_) found.push_back(line_of(out, one, widths));
  return found;
}

void table::print(const console& out, std::size_t widest_name) const {
  for (const auto& line : lines(out, widest_name)) console::line(line);
}

}  // namespace budi
