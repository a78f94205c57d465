#pragma once

#include <string_view>

#include "cli/command_context.hpp"

namespace budi {

inline constexpr std::string_view statusline_snippet =
    "To show it in Claude Code, add this to ~/.claude/settings.json:\n\n"
    "  \"statusLine\": {\"type\": \"command\", \"command\": \"budi statusline\", \"padding\": 0}";

/// Reads the database as it is. It leaves a note of the limits in its input, starts nothing, and
/// always succeeds.
int run_statusline(const command_context& context);

}  // namespace budi
