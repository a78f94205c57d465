#pragma once

#include "cli/command_context.hpp"

namespace budi {

/// Prints a shell's completions, or the manual page, from the command tree.
int run_completions(const command_context& context);

}  // namespace budi
