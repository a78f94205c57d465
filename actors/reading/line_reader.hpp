#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "actors/reading/batch_builder.hpp"
#include "messages/limits.hpp"

namespace budi {

/// What a provider adds to read an appended log of JSON lines.
class line_parser {
 public:
  virtual ~line_parser() = default;
  /// Returns false, having changed nothing, if `line` is not one JSON object.
  /// `line_padding` readable bytes follow it.
  virtual bool parse(std::string_view line, batch_builder& out) = 0;
  /// All that a new parser needs to go on from here. Never any content.
  virtual std::string state() = 0;
  /// Called after the turn's last line, by which time `state` has been taken.
  virtual void finish(batch_builder& /*out*/) {}
};

/// Makes a parser from a cursor's path, stamp and state.
using parser_factory = std::function<std::unique_ptr<line_parser>(const source_cursor&)>;

struct line_limits {
  std::size_t line_bytes = limits::line_bytes;
  std::size_t turn_bytes = limits::turn_bytes;
  std::size_t turn_messages = limits::turn_messages;
};

inline constexpr line_limits whole_file{.turn_bytes = INT64_MAX / 2, .turn_messages = SIZE_MAX};

/// Reads one turn of a log. It starts over when the file is no longer the one that the cursor
/// describes, and leaves the cursor after the last newline. A compressed or UTF-16 file cannot be
/// resumed, so it is read whole whenever it changes.
batch read_lines(source_cursor cursor, const parser_factory& make_parser, line_limits bounds = {});

/// The same, with a parser that is made from the cursor alone.
template <class Parser>
batch read_lines_with(source_cursor cursor, line_limits bounds = {}) {
  return read_lines(
      std::move(cursor), [](const source_cursor& at) { return std::make_unique<Parser>(at); },
      bounds);
}

/// The time for records before the first that has one: when the file was last written.
timestamp modified_time(const source_cursor& cursor);

}  // namespace budi
