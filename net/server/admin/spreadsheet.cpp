#include "net/server/admin/spreadsheet.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

std::string tidy_cell(std::string_view raw) {
  constexpr std::u32string_view blanks = U" \t\r\n\u00A0\u2009\u202F\u3000";
  constexpr std::u32string_view invisible = U"\uFEFF\u200B\u200E\u200F\u001A";
  std::string text;
  while (!raw.empty()) {
    const auto next = first_code_point(raw);
    // In the Windows code pages, this byte is a no-break space.
    if (blanks.find(next.value) != std::string::npos || raw.starts_with('\xA0')) {
      if (!text.ends_with(' ')) text += ' ';
    } else if (invisible.find(next.value) == std::string::npos) {
      append_utf8(text, next.value);
    }
    raw.remove_prefix(next.bytes);
  }
  return std::string{trim(text)};
}

}  // namespace

std::vector<spreadsheet_row> spreadsheet_rows(std::string_view text, char separator) {
  std::vector<spreadsheet_row> rows;
  spreadsheet_row row{1};
  std::size_t line = 1;
  std::string cell;
  const auto end_cell = [&] { row.cells.push_back(tidy_cell(std::exchange(cell, {}))); };
  const auto end_row = [&] {
    end_cell();
    while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
    if (!row.cells.empty()) rows.push_back(std::move(row));
    row = {line};
  };
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    const bool ends_line = c == '\n' || (c == '\r' && text.substr(i + 1, 1) != "\n");
    line += ends_line ? 1 : 0;
    if (row.has_open_quote && text.substr(i, 2) == "\"\"") {
      cell += text[++i];
    } else if (c == '"' && (row.has_open_quote || trim(cell).empty())) {
      row.has_open_quote = !row.has_open_quote;
    } else if (!row.has_open_quote && (ends_line || c == separator)) {
      ends_line ? end_row() : end_cell();
    } else {
      cell += c;
    }
  }
  end_row();
  return rows;
}

}  // namespace budi
