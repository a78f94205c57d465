#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace budi {

struct spreadsheet_row {
  std::size_t line = 0;  ///< Where it begins, from 1.
  std::vector<std::string> cells;
  bool has_open_quote = false;  ///< It then runs to the end of the text.
};

/// CSV with any line ends. Cells are trimmed, and each run of blanks in them, no-break spaces and
/// line ends too, becomes one space. Empty cells at a row's end, and so empty rows, are left out.
std::vector<spreadsheet_row> spreadsheet_rows(std::string_view text, char separator);

}  // namespace budi
