#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "messages/batch.hpp"

/// Cline's current store, `~/.cline/data/sessions`: a folder for each session, with a document of
/// messages for its main agent and for each subagent.
namespace budi::cline {

/// The document of messages that a file belongs to, both as `SESSION/NAME`.
std::optional<std::string> session_source_of(std::string_view file);
bool is_session_source(std::string_view path);
std::optional<file_stamp> session_stamp(const std::string& source);
surface session_surface(std::string_view source);
batch read_session(const source_cursor& cursor);

}  // namespace budi::cline
