#pragma once

#include <functional>
#include <vector>

#include "actors/reading/line_reader.hpp"

namespace budi::copilot_cli {

/// Gives the session's calls in the database. It is asked only about events of older versions.
using stored_calls = std::function<std::vector<message>()>;

/// A parser of `events.jsonl`.
std::unique_ptr<line_parser> make_event_parser(const source_cursor& cursor, stored_calls in_store);

}  // namespace budi::copilot_cli
