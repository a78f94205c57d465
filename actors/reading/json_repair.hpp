#pragma once

#include <string>
#include <string_view>
#include <vector>

/// The slow path for lines that a strict parser refuses although their usage is intact.
namespace budi {

/// Overwrites, byte for byte, invalid UTF-8, lone surrogate escapes and raw control characters.
void repair_json_text(std::string& text);

/// The top-level objects of a line, where a missing newline has joined several. Whatever is left
/// over comes as a last piece.
std::vector<std::string_view> split_json_objects(std::string_view line);

/// The text of a JSON string, given without its quotes. It never fails.
std::string unescape_json(std::string_view raw);

}  // namespace budi
