#pragma once

#include "cli/command_context.hpp"

namespace budi {

int run_alerts_status(const command_context& context);
/// Delivers an alert from this process, and fails if that does.
int run_alerts_test(const command_context& context);

}  // namespace budi
