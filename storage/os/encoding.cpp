#include "storage/os/encoding.hpp"

#include "messages/basics/text.hpp"

namespace budi {

namespace {

std::string to_utf16(std::string_view text, text_encoding encoding) {
  std::string bytes;
  const auto append_unit = [&](char32_t unit) {
    const auto high = static_cast<char>(unit >> 8);
    const auto low = static_cast<char>(unit & 0xFF);
    bytes += encoding == text_encoding::utf16_be ? std::string{high, low} : std::string{low, high};
  };
  while (!text.empty()) {
    const auto next = first_code_point(text);
    text.remove_prefix(next.bytes);
    if (next.value > 0xFFFF) append_unit(0xD800 + ((next.value - 0x10000) >> 10));
    append_unit(next.value > 0xFFFF ? 0xDC00 + (next.value & 0x3FF) : next.value);
  }
  return bytes;
}

std::string_view first_line_end(std::string_view text) {
  const auto at = text.find_first_of("\r\n");
  if (at == std::string_view::npos || text[at] == '\n') return "\n";
  return text.substr(at).starts_with("\r\n") ? "\r\n" : "\r";
}

}  // namespace

text_encoding detect_encoding(std::string_view head) {
  if (head.starts_with("\xFF\xFE")) return text_encoding::utf16_le;
  if (head.starts_with("\xFE\xFF")) return text_encoding::utf16_be;
  if (head.size() < 4) return text_encoding::utf8;
  if (head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0) return text_encoding::utf16_le;
  if (head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0) return text_encoding::utf16_be;
  return text_encoding::utf8;
}

std::size_t append_utf16(std::string& out, std::string_view bytes, text_encoding encoding) {
  const std::size_t high = encoding == text_encoding::utf16_be ? 0 : 1;
  const auto unit = [&](std::size_t at) -> char32_t {
    return static_cast<unsigned char>(bytes[at + high]) << 8 |
           static_cast<unsigned char>(bytes[at + 1 - high]);
  };
  std::size_t at = 0;
  for (; at + 2 <= bytes.size(); at += 2) {
    char32_t value = unit(at);
    if ((value & 0xFC00) == 0xD800) {
      if (at + 4 > bytes.size()) break;
      if ((unit(at + 2) & 0xFC00) == 0xDC00) {
        at += 2;
        value = 0x10000 + ((value & 0x3FF) << 10 | (unit(at) & 0x3FF));
      }
    }
    append_utf8(out, value >= 0xD800 && value <= 0xDFFF ? 0xFFFD : value);
  }
  return at;
}

std::string decode_text(std::string bytes) {
  if (const auto encoding = detect_encoding(bytes); encoding != text_encoding::utf8) {
    std::string text;
    append_utf16(text, bytes, encoding);
    bytes = std::move(text);
  }
  if (bytes.starts_with(utf8_bom)) bytes.erase(0, utf8_bom.size());
  return bytes;
}

std::string with_line_feeds(std::string_view text) {
  std::string changed;
  char previous = 0;
  for (const char c : text) {
    if (c != '\n' || previous != '\r') changed += c == '\r' ? '\n' : c;
    previous = c;
  }
  return changed;
}

std::string encode_like(const std::string& original, std::string_view text) {
  const bool has_mark = original.starts_with(utf8_bom) || original.starts_with("\xFF\xFE") ||
                        original.starts_with("\xFE\xFF");
  const auto line_end = first_line_end(decode_text(original));
  std::string utf8{has_mark ? utf8_bom : ""};
  for (const char c : with_line_feeds(text)) utf8 += c == '\n' ? line_end : std::string_view{&c, 1};
  const auto encoding = detect_encoding(original);
  return encoding == text_encoding::utf8 ? utf8 : to_utf16(utf8, encoding);
}

}  // namespace budi
