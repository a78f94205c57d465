#include "cli/terminal/layout.hpp"

#include <algorithm>
#include <vector>

#include "messages/basics/text.hpp"
#include "storage/os/terminal.hpp"

namespace budi {

namespace {

std::size_t width_of(char32_t character) { return character < 0x300 ? 1 : columns_of(character); }

std::vector<std::string_view> characters_of(std::string_view text) {
  std::vector<std::string_view> characters;
  for (; !text.empty(); text.remove_prefix(characters.back().size())) {
    characters.push_back(text.substr(0, first_code_point(text).bytes));
  }
  return characters;
}

}  // namespace

std::size_t display_width(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const auto next = first_code_point(text);
    width += width_of(next.value);
    text.remove_prefix(next.bytes);
  }
  return width;
}

std::string shorten(std::string_view text, std::size_t width) {
  if (display_width(text) <= width) return std::string{text};
  const auto characters = characters_of(text);
  std::string head;
  std::string tail;
  std::size_t used = 1;
  for (auto at = characters.begin(); used + display_width(*at) <= (width + 1) / 2; ++at) {
    head += *at;
    used += display_width(*at);
  }
  for (auto at = characters.rbegin(); used + display_width(*at) <= width; ++at) {
    tail.insert(0, *at);
    used += display_width(*at);
  }
  return head + "…" + tail;
}

std::string repeat(std::string_view piece, std::size_t times) {
  std::string text;
  for (std::size_t i = 0; i < times; ++i) text += piece;
  return text;
}

std::string wrap_text(std::string_view text, std::size_t width, std::size_t indent) {
  std::string wrapped;
  std::size_t column = indent;
  for (const auto& word : split(text, ' ')) {
    const auto size = display_width(word);
    if (column > indent && column + 1 + size > width) {
      wrapped += "\n" + std::string(indent, ' ');
      column = indent;
    } else if (column > indent) {
      wrapped += ' ';
      ++column;
    }
    wrapped += word;
    column += size;
  }
  return wrapped;
}

}  // namespace budi
