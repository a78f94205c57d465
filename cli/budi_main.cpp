// `budi` links little, so that it starts in a moment. It answers what only needs the database,
// and hands everything else, with the same arguments, to `budi-daemon`.

#include "cli/command_line.hpp"
#include "cli/commands/completions.hpp"
#include "cli/commands/reports.hpp"
#include "cli/commands/statusline.hpp"
#include "cli/processes.hpp"
#include "storage/writer_lock.hpp"

int main(int argc, char** argv) {
  using namespace budi;
  return run_main("budi", [&]() -> int {
    std::vector<std::string> arguments{argv + 1, argv + argc};
    invocation args;
    if (const auto status = parse_arguments(budi_commands(args), arguments)) return *status;
    const auto env = environment::of_process();
    const console out{env};
    const command_context context{args, env, out};
    if (args.which == command::statusline) return run_statusline(context);
    if (args.which == command::completions) return run_completions(context);
    if (is_report(args.which)) {
      const auto daemon = running_daemon(env);
      if (daemon && daemon->caught_up && has_history(env)) return run_report_command(context);
    }
    arguments.insert(arguments.begin(), daemon_program());
    become(std::move(arguments));
  });
}
