#include "cli/command_context.hpp"
#include "cli/server/server_home.hpp"
#include "storage/os/signals.hpp"

int main(int argc, char** argv) {
  using namespace budi;
  return run_main("budi-server", [&] {
    server_arguments args;
    if (const auto status = parse_arguments(server_commands(args), {argv + 1, argv + argc}))
      return *status;
    survive_broken_pipes();
    server_home home{args, environment::of_process()};
    return args.run(args, home);
  });
}
