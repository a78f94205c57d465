#pragma once

#include "cli/command_context.hpp"

namespace budi {

/// `pricing status`, `sync` and `recompute`.
int run_pricing(const command_context& context);

}  // namespace budi
