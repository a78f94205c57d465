#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cli/invocation.hpp"
#include "cli/terminal/console.hpp"
#include "storage/os/environment.hpp"

namespace budi {

/// What every command is given.
struct command_context {
  const invocation& args;
  const environment& env;
  const console& out;
};

/// Runs a `main`: reports what it throws, and gives the exit status.
int run_main(std::string_view program, const std::function<int()>& work);

}  // namespace budi
