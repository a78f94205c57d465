#pragma once

#include <memory>

#include "actors/reading/line_reader.hpp"

namespace budi::pi {

/// A parser of a session's entries, which OpenClaw writes in the same form as pi.
std::unique_ptr<line_parser> make_entry_parser(const source_cursor& cursor);

}  // namespace budi::pi
