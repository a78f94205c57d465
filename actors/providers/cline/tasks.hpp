#pragma once

#include "messages/batch.hpp"

namespace budi::cline {

inline constexpr std::string_view cline_id = "cline";

/// The `ui_messages.json` of a task in an editor's storage, which Cline's forks write too.
batch read_task(const source_cursor& cursor);

}  // namespace budi::cline
