#pragma once

#include <chrono>
#include <span>
#include <string>

#include "cli/terminal/console.hpp"
#include "messages/message.hpp"

namespace budi {

/// A horizontal bar that is `width` columns long when `part` is `whole`.
std::string bar(double part, double whole, std::size_t width);

/// The same in whole columns, on a track that shows the rest. Only the whole fills it.
std::string gauge(double part, double whole, std::size_t width);

/// Columns of money, left to right, above the two labels. When there are too many values for the
/// console, a column shows the largest of its neighbours.
void print_column_chart(const console& out, std::span<const money> values, std::string_view first,
                        std::string_view last);

/// A bar on standard error that redraws itself, if that is a terminal.
class progress_bar {
 public:
  explicit progress_bar(std::string title) : title_(std::move(title)) {}
  progress_bar(const progress_bar&) = delete;
  progress_bar& operator=(const progress_bar&) = delete;
  ~progress_bar();

  static bool is_visible();
  /// The whole is taken to be the most that has ever been left.
  void show(std::int64_t left, std::string_view detail);

 private:
  std::string title_;
  std::int64_t whole_ = 0;
};

}  // namespace budi
