#pragma once

#include <string_view>

#include "messages/batch.hpp"

/// The database that Copilot Chat keeps once its user turns tracing on. It has each call with its
/// cache counts. The chats' requests are sums over the same calls, and give way to them.
namespace budi::copilot_chat {

inline constexpr std::string_view traces_name = "agent-traces.db";

batch read_traces(const source_cursor& cursor);

}  // namespace budi::copilot_chat
