#pragma once

#include <cstdint>
#include <string>
#include <string_view>

/// Text as editors and shells really save it.
namespace budi {

inline constexpr std::string_view utf8_bom = "\xEF\xBB\xBF";

enum class text_encoding : std::uint8_t { utf8, utf16_le, utf16_be };

/// From a byte-order mark, or from the zero bytes that ASCII has in UTF-16.
text_encoding detect_encoding(std::string_view head);

/// Appends UTF-16 input as UTF-8 and returns the bytes used, which stop before a cut character.
std::size_t append_utf16(std::string& out, std::string_view bytes, text_encoding encoding);

/// A whole file's text as UTF-8, without a byte-order mark.
std::string decode_text(std::string bytes);

/// `text` with each CRLF and each lone CR turned into LF.
std::string with_line_feeds(std::string_view text);

/// The bytes that save `text` with the encoding, byte-order mark and line ends of the file whose
/// bytes are `original`. If that file mixes line ends, its first one is used.
std::string encode_like(const std::string& original, std::string_view text);

}  // namespace budi
