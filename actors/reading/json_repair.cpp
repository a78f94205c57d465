#include "actors/reading/json_repair.hpp"

#include <charconv>
#include <optional>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

constexpr std::size_t escape_bytes = 6;

/// The value of the `\uXXXX` at `at`.
std::optional<char32_t> unicode_escape(std::string_view text, std::size_t at) {
  if (at + escape_bytes > text.size() || text[at] != '\\' || text[at + 1] != 'u')
    return std::nullopt;
  unsigned value = 0;
  const auto* end = text.data() + at + escape_bytes;
  if (std::from_chars(text.data() + at + 2, end, value, 16).ptr != end) return std::nullopt;
  return value;
}

bool is_surrogate(char32_t unit) { return (unit & 0xF800) == 0xD800; }

/// The character spelled by a pair of surrogate escapes at `at`.
std::optional<char32_t> surrogate_pair(std::string_view text, std::size_t at) {
  const auto high = unicode_escape(text, at).value_or(0);
  const auto low = unicode_escape(text, at + escape_bytes).value_or(0);
  if ((high & 0xFC00) != 0xD800 || (low & 0xFC00) != 0xDC00) return std::nullopt;
  return 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
}

char unescape_letter(char letter) {
  const auto at = std::string_view{"ntrbf"}.find(letter);
  return at == std::string_view::npos ? letter : "\n\t\r\b\f"[at];
}

}  // namespace

void repair_json_text(std::string& text) {
  for (std::size_t at = 0; at < text.size();) {
    const auto byte = static_cast<unsigned char>(text[at]);
    if (byte >= 0x80) {
      const auto next = first_code_point(std::string_view{text}.substr(at));
      if (!next.valid) text[at] = '?';
      at += next.bytes;
    } else if (byte != '\\') {
      if (byte < 0x20) text[at] = ' ';
      ++at;
    } else if (surrogate_pair(text, at)) {
      at += 2 * escape_bytes;
    } else {
      if (is_surrogate(unicode_escape(text, at).value_or(0))) text.replace(at + 2, 4, "fffd");
      at += at + 1 < text.size() && text[at + 1] == '\\' ? 2 : 1;
    }
  }
}

std::vector<std::string_view> split_json_objects(std::string_view line) {
  std::vector<std::string_view> pieces;
  std::size_t start = 0;
  std::size_t depth = 0;
  bool in_string = false;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char c = line[at];
    if (c == '"') in_string = !in_string;
    if (in_string) {
      if (c == '\\') ++at;
    } else if (c == '{') {
      ++depth;
    } else if (c == '}' && depth > 0 && --depth == 0) {
      pieces.push_back(trim(line.substr(start, at + 1 - start)));
      start = at + 1;
    }
  }
  if (const auto rest = trim(line.substr(start)); !rest.empty()) pieces.push_back(rest);
  return pieces;
}

std::string unescape_json(std::string_view raw) {
  std::string text;
  text.reserve(raw.size());
  for (std::size_t at = 0; at < raw.size();) {
    if (raw[at] != '\\' || at + 1 == raw.size()) {
      const auto plain = raw.substr(at, raw.find('\\', at + 1) - at);
      text += plain;
      at += plain.size();
    } else if (raw[at + 1] != 'u') {
      text += unescape_letter(raw[at + 1]);
      at += 2;
    } else if (const auto pair = surrogate_pair(raw, at)) {
      append_utf8(text, *pair);
      at += 2 * escape_bytes;
    } else if (const auto unit = unicode_escape(raw, at)) {
      append_utf8(text, is_surrogate(*unit) ? 0xFFFD : *unit);
      at += escape_bytes;
    } else {
      text += 'u';
      at += 2;
    }
  }
  return text;
}

}  // namespace budi
