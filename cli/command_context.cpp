#include "cli/command_context.hpp"

#include <fmt/core.h>

#include <cstdio>

#include "messages/basics/error.hpp"
#include "storage/os/terminal.hpp"

namespace budi {

int run_main(std::string_view program, const std::function<int()>& work) {
  try {
    prepare_streams();
    const int status = work();
    finish_output();
    return status;
  } catch (const std::exception& problem) {
    std::fflush(stdout);
    std::fputs(fmt::format("{}: {}\n", program, printable(problem.what())).c_str(), stderr);
    const auto* ours = dynamic_cast<const failure*>(&problem);
    return ours != nullptr && ours->code() == error_code::invalid_input ? exit_usage : exit_failed;
  }
}

}  // namespace budi
