#pragma once

#include <cstdint>
#include <cstdlib>
#include <memory>
#include <optional>
#include <string_view>

#include "actors/reading/byte_stream.hpp"
#include "actors/reading/spare.hpp"
#include "messages/limits.hpp"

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
  struct releaser {
    void operator()(char* memory) const { std::free(memory); }
  };

  struct buffer {
    buffer() { resize(limits::read_buffer_bytes); }
    void resize(std::size_t wanted);
    bool is_worth_keeping() const { return capacity == limits::read_buffer_bytes; }

    /// From `realloc`, which grows a large block without copying it.
    std::unique_ptr<char, releaser> bytes;
    std::size_t capacity = 0;
  };

  bool fill();
  char* data() const { return buffer_->bytes.get(); }

  byte_stream& stream_;
  std::size_t max_line_bytes_;
  spare<buffer> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace budi
