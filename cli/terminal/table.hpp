#pragma once

#include <string>
#include <vector>

#include "cli/terminal/console.hpp"

namespace budi {

enum class cell_kind : std::uint8_t {
  name,    ///< Left-aligned, and shortened when room is scarce.
  fixed,   ///< Left-aligned, and never shortened.
  number,  ///< Right-aligned.
};

struct column {
  std::string heading;
  cell_kind kind = cell_kind::number;
  int dispensable = 0;  ///< The highest is dropped first in a narrow terminal; 0 always stays.
  ink colour = ink::plain;
};

/// Aligned columns that fit the console.
class table {
 public:
  explicit table(std::vector<column> columns) : columns_(std::move(columns)) {}

  /// A `colour` other than plain overrides the columns'.
  void add(std::vector<std::string> cells, ink colour = ink::plain);
  /// Painted, for a caller that places them itself.
  std::vector<std::string> lines(const console& out, std::size_t widest_name = 40) const;
  void print(const console& out, std::size_t widest_name = 40) const;

 private:
  struct row {
    std::vector<std::string> cells;
    ink colour;
  };

  /// 0 for a column that is dropped.
  std::vector<std::size_t> fit(std::size_t room, std::size_t widest_name) const;
  std::string line_of(const console& out, const row& one,
                      const std::vector<std::size_t>& widths) const;

  std::vector<column> columns_;
  std::vector<row> rows_;
};

}  // namespace budi
