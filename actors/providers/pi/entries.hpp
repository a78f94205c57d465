#pragma once

#include <memory>

#include "actors/reading/line_reader.hpp"

namespace budi::pi {

/// A parser of a session's entries, which OpenClaw writes in the same form as pi. `runs_codex`
/// says that the agent has a Codex home, so that even an unmarked reply may be an echo of Codex's.
std::unique_ptr<line_parser> make_entry_parser(const source_cursor& cursor, bool runs_codex);

}  // namespace budi::pi
