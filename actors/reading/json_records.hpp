#pragma once

#include <functional>
#include <optional>
#include <string>

#include "actors/reading/line_reader.hpp"
#include "messages/basics/json.hpp"

/// For agents whose files are small enough to parse whole, a line or a document at a time.
namespace budi {

/// A parser that is handed each line as an object.
class record_parser : public line_parser {
 public:
  bool parse(std::string_view line, batch_builder& out) override;

 protected:
  virtual void on_record(json_view record, batch_builder& out) = 0;
};

/// `text` parsed, after mending what a strict parser refuses in strings if need be.
json_document parse_leniently(std::string_view text);

/// Reads a file that is one JSON value and is rewritten whole. One that is caught half-written is
/// tallied, and read again when the writer has finished.
batch read_document(const source_cursor& cursor,
                    const std::function<void(json_view, batch_builder&)>& parse);

/// A token count, also one written as text. Null is 0, and what is no count fails validation.
std::int64_t count_in(json_view value);
/// RFC 3339, or milliseconds or seconds since 1970 as a number or as text.
std::optional<timestamp> time_in(json_view value);
/// A string, a part with `text`, or a list of either.
std::string text_in(json_view content);
/// The first of these that is text and not empty.
std::string_view first_text(std::initializer_list<json_view> candidates);
/// Whether the object has members, but none of these: a shape that we do not know.
bool lacks_all(json_view object, std::initializer_list<std::string_view> names);

/// Whether this is some vendor's name for a call's input or output tokens.
bool names_a_count(std::string_view name);
/// Whether such a count, above zero, lies anywhere in the value. What tools were given and gave
/// back is left out, since that may be anything.
bool holds_counts(json_view value);
/// The same for a line that has not been parsed. It is quick where the answer is no.
bool line_holds_counts(std::string_view line);

/// Hints at the files that a tool's arguments name. They may be an object, or one in a string.
/// With the tool call's `id`, a file is charged for that call's result alone.
void add_file_hints(message& call, std::string_view tool, json_view arguments,
                    std::string_view id = {});

}  // namespace budi
