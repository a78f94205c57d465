// `budi` links little, so that it starts in a moment. It answers what only needs the database,
// and hands everything else, with the same arguments, to `budi-daemon`.

#include "cli/command_line.hpp"
#include "cli/completions.hpp"
#include "cli/reports/reports.hpp"
#include "cli/reports/statusline.hpp"
#include "storage/config/variables.hpp"
#include "storage/os/processes.hpp"
#include "storage/sqlite/write_ahead_log.hpp"
#include "storage/writer_lock.hpp"

namespace budi {
namespace {

/// Whether a daemon has put all that this command would read into the database as it now is.
bool daemon_has_read_everything(const environment& env) {
  const auto daemon = running_daemon(env);
  return daemon && daemon->caught_up && daemon->program == daemon_program_mark() &&
         daemon->folders == folders_mark(env) &&
         daemon->database == database_mark(env.database_file());
}

}  // namespace
}  // namespace budi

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
    if (is_report(args.which) && daemon_has_read_everything(env) &&
        has_history(env.database_file()))
      return run_report_command(context, env.database_file());
    arguments.insert(arguments.begin(), daemon_program());
    become(std::move(arguments));
  });
}
