#include "cli/terminal/charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "cli/terminal/layout.hpp"
#include "cli/terminal/numbers.hpp"
#include "storage/os/terminal.hpp"

namespace budi {

namespace {

/// In eighths of `cells`; anything above nothing shows.
std::size_t eighths_of(double part, double whole, std::size_t cells) {
  if (part <= 0 || whole <= 0) return 0;
  return static_cast<std::size_t>(
      std::max(1.0, std::round(std::min(part / whole, 1.0) * 8 * static_cast<double>(cells))));
}

}  // namespace

std::string bar(double part, double whole, std::size_t width) {
  constexpr std::array<std::string_view, 8> ends{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
  const auto eighths = eighths_of(part, whole, width);
  return repeat("█", eighths / 8).append(ends.at(eighths % 8));
}

std::string gauge(double part, double whole, std::size_t width) {
  const auto eighths = eighths_of(part, whole, width);
  const auto nearest = eighths == 0 ? 0 : std::max<std::size_t>((eighths + 4) / 8, 1);
  const auto filled = std::min(nearest, part < whole ? width - 1 : width);
  return repeat("█", filled) + repeat("░", width - filled);
}

void print_column_chart(const console& out, std::span<const money> values, std::string_view first,
                        std::string_view last) {
  constexpr std::array<std::string_view, 9> fills{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  constexpr std::size_t height = 6;
  constexpr std::size_t margin = 10;
  const auto room = std::min<std::size_t>(out.width(), 100) - margin;
  std::vector<money> columns(std::min(values.size(), room));
  for (std::size_t i = 0; i < values.size(); ++i) {
    auto& shown = columns[i * columns.size() / values.size()];
    shown = std::max(shown, values[i]);
  }
  const auto most = columns.empty() ? 0 : std::ranges::max(columns);
  if (most <= 0) return;
  const auto step = std::min<std::size_t>(room / columns.size(), 5);
  const auto thickness = std::max<std::size_t>(step - 1, 1);
  for (auto level = height; level-- > 0;) {
    std::string cells;
    for (const auto value : columns) {
      const auto eighths =
          eighths_of(static_cast<double>(value), static_cast<double>(most), height);
      cells +=
          repeat(fills.at(std::clamp(eighths, level * 8, level * 8 + 8) - level * 8), thickness);
      cells.append(step - thickness, ' ');
    }
    cells.erase(cells.find_last_not_of(' ') + 1);
    const bool top = level == height - 1;
    console::line(
        out.paint(fmt::format("{:>8} {}", top ? short_dollars(most) : "", top ? "┤" : "│"),
                  ink::dim) +
        out.paint(cells, ink::accent));
  }
  const auto length = columns.size() * step;
  const auto labels = display_width(first) + display_width(last);
  console::line(out.paint(fmt::format("{:>8} └{}", "$0", repeat("─", length)), ink::dim));
  console::line(out.paint(fmt::format("{:{}}{}{:{}}{}", "", margin, first, "",
                                      std::max(length, labels + 1) - labels, last),
                          ink::dim));
}

bool progress_bar::is_visible() { return is_terminal(standard_stream::errors); }

progress_bar::~progress_bar() {
  if (whole_ > 0) std::fputs("\r\x1b[K", stderr);
}

void progress_bar::show(std::int64_t left, std::string_view detail) {
  constexpr std::size_t width = 20;
  if (!is_visible() || std::max(whole_, left) <= 0) return;
  whole_ = std::max(whole_, left);
  const auto done = static_cast<std::size_t>((whole_ - left) * std::int64_t{width} / whole_);
  fmt::print(stderr, "\r\x1b[K{} {}{} {:>3}%  {}", title_, repeat("█", done),
             repeat("░", width - done), (whole_ - left) * 100 / whole_, detail);
}

}  // namespace budi
