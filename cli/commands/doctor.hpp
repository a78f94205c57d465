#pragma once

#include "cli/command_context.hpp"

namespace budi {

int run_doctor(const command_context& context);

}  // namespace budi
