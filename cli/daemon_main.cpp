// The whole program: the daemon and every command. In a release it is `budi` itself, and under the
// name `budi-daemon` it serves unless told otherwise.

#include "cli/command_line.hpp"
#include "cli/commands/alerts.hpp"
#include "cli/commands/cloud.hpp"
#include "cli/commands/daemon.hpp"
#include "cli/commands/db.hpp"
#include "cli/commands/doctor.hpp"
#include "cli/commands/import.hpp"
#include "cli/commands/pricing.hpp"
#include "cli/commands/push.hpp"
#include "cli/commands/setup.hpp"
#include "cli/completions.hpp"
#include "cli/live/live.hpp"
#include "cli/program.hpp"
#include "cli/reports/at_once.hpp"
#include "cli/reports/reports.hpp"
#include "cli/reports/statusline.hpp"
#include "cli/setup/secret_variables.hpp"
#include "messages/limits.hpp"
#include "storage/os/memory.hpp"
#include "storage/os/signals.hpp"

/// Read by jemalloc. One arena lets every thread reuse what the writer frees, and a thread of its
/// own returns memory to the system after an import, when no allocation comes to trigger that.
/// The last two let small blocks be cut from the large one of `prepare_heap`.
const char* malloc_conf =
    "narenas:1,background_thread:true,dirty_decay_ms:2000,oversize_threshold:0,"
    "lg_extent_max_active_fit:64";

namespace budi {
namespace {

int run(const command_context& context) {
  switch (context.args.which) {
    case command::stats:
    case command::sessions:
    case command::why:
    case command::status:
    case command::limits:
    case command::budget_check: return run_report_after_catch_up(context);
    case command::statusline: return run_statusline(context);
    case command::live: return run_live(context);
    case command::alerts_status: return run_alerts_status(context);
    case command::alerts_test: return run_alerts_test(context);
    case command::completions: return run_completions(context);
    case command::init: return run_init(context);
    case command::autostart_status: return run_autostart_status(context);
    case command::autostart_install: return run_autostart_install(context);
    case command::autostart_uninstall: return run_autostart_uninstall(context);
    case command::uninstall: return run_uninstall(context);
    case command::daemon: return run_daemon(context);
    case command::dashboard: return run_dashboard(context);
    case command::import:
    case command::sync: return run_import(context);
    case command::db_check: return run_db_check(context);
    case command::db_backup: return run_db_backup(context);
    case command::doctor: return run_doctor(context);
    case command::cloud_init: return run_cloud_init(context);
    case command::cloud_join: return run_cloud_join(context);
    case command::cloud_status: return run_cloud_status(context);
    case command::cloud_sync: return run_cloud_sync(context);
    case command::cloud_reset: return run_cloud_reset(context);
    case command::pricing_status:
    case command::pricing_sync:
    case command::pricing_recompute: return run_pricing(context);
    case command::push: return run_push(context);
    case command::push_login: return run_push_login(context);
    case command::push_status: return run_push_status(context);
  }
  return exit_usage;
}

}  // namespace
}  // namespace budi

int main(int argc, char** argv) {
  using namespace budi;
  return run_main("budi", [&]() -> int {
    std::vector<std::string> arguments{argv + 1, argv + argc};
    const bool is_daemon = argc > 0 && std::filesystem::path{argv[0]}.stem() == "budi-daemon";
    if (is_daemon && (arguments.empty() || arguments[0].starts_with("--port")))
      arguments.insert(arguments.begin(), "daemon");
    arguments = in_full(std::move(arguments));
    invocation args;
    if (const auto status = parse_arguments(budi_commands(args), arguments)) return *status;
    // What runs for long should rather stay small.
    if (args.which == command::import || is_report(args.which)) prepare_heap(24 * limits::mib);
    survive_broken_pipes();
    if (const auto file = environment::of_process().folder(secrets_variable))
      adopt_secret_variables(*file);
    const auto env = environment::of_process();
    const console out{env};
    const command_context context{args, env, out};
    // Under that name it was started by the small `budi`, which has tried this.
    if (is_report(args.which) && !is_daemon) {
      if (const auto status = run_report_at_once(context, own_program_mark())) return *status;
    }
    return run(context);
  });
}
