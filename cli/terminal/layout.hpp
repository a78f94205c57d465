#pragma once

#include <cstddef>
#include <string>
#include <string_view>

/// Text measured in terminal columns.
namespace budi {

std::size_t display_width(std::string_view text);
/// At most `width` columns, with an ellipsis in place of the middle.
std::string shorten(std::string_view text, std::size_t width);
std::string repeat(std::string_view piece, std::size_t times);
/// Breaks at spaces, for text that starts at column `indent`. Later lines are indented as far.
std::string wrap_text(std::string_view text, std::size_t width, std::size_t indent);

}  // namespace budi
