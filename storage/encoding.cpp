#include "storage/encoding.hpp"

#include "messages/basics/text.hpp"

namespace budi {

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

}  // namespace budi
