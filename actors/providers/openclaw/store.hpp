#pragma once

#include "messages/batch.hpp"

namespace budi::openclaw {

/// One turn over an agent's database, which holds pi's entries as rows. See `pi::session_facts`
/// for `runs_codex`.
batch read_events(const source_cursor& cursor, bool runs_codex);

}  // namespace budi::openclaw
