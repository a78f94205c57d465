#pragma once

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <optional>
#include <string_view>

#include "actors/reading/byte_stream.hpp"

namespace budi {

/// Readable bytes after every line, which lets the JSON scanner work in place.
inline constexpr std::size_t line_padding = 64;

struct raw_line {
  std::string_view text;  ///< Without its newline. Empty if `too_long`.
  std::int64_t bytes;     ///< What it took in the stream.
  bool terminated;
  bool too_long;
};

/// Cuts a stream into lines, in memory bounded by `max_line_bytes`.
class line_splitter {
 public:
  line_splitter(byte_stream& stream, std::size_t max_line_bytes);

  /// Valid until the next call.
  std::optional<raw_line> next();

 private:
  bool fill();
  void resize(std::size_t capacity);

  struct releaser {
    void operator()(char* memory) const { std::free(memory); }
  };

  byte_stream& stream_;
  std::size_t max_line_bytes_;
  /// From `realloc`, which grows a large block without copying it.
  std::unique_ptr<char, releaser> buffer_;
  std::size_t capacity_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace budi
