#pragma once

#include "cli/command_context.hpp"

namespace budi {

/// Keeps the live view on the terminal until its user leaves. Anywhere else it prints it once.
int run_live(const command_context& context);

}  // namespace budi
