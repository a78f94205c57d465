#include "cli/commands/setup.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "actors/reading/discovery.hpp"
#include "cli/daemon/daemon_link.hpp"
#include "cli/program.hpp"
#include "cli/setup/autostart.hpp"
#include "cli/setup/daemon_control.hpp"
#include "cli/setup/own_files.hpp"
#include "cli/setup/proxy_blocks.hpp"
#include "cli/setup/shell_quoting.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/error.hpp"
#include "storage/os/processes.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

void start_for_good(const command_context& context) {
  const auto& [args, env, out] = context;
  const auto manager = find_service_manager();
  if (manager != service_manager::unsupported) stop_daemon(env);
  copy_to_lasting_place(env);
  const auto state = manager == service_manager::unsupported
                         ? service_state::not_installed
                         : install_service(env, manager, args.port);
  const auto daemon =
      state == service_state::started ? await_daemon(env) : ensure_matching_daemon(env, args.port);
  out.fact("Daemon",
           fmt::format("running at http://127.0.0.1:{} (pid {})", daemon.port, daemon.pid),
           ink::good);
  const auto file = env.abbreviate(service_file(env, manager));
  if (state == service_state::started || manager == service_manager::startup_folder)
    return out.fact("Autostart", file);
  if (state == service_state::starts_at_login) {
    return out.fact(
        "Autostart",
        fmt::format("{} is kept for the next login, but {} did not start it now, so the "
                    "daemon runs detached. Run `budi init` again to retry.",
                    file, name_of(manager)),
        ink::caution);
  }
  out.fact("Autostart",
           "none: no service manager took it, so the daemon runs detached. Run `budi init` again "
           "after a reboot.",
           ink::caution);
}

void list_agents(const command_context& context) {
  std::map<std::string_view, std::int64_t> files;
  for (const auto& root : configured_sources(context.env).roots) {
    if (const auto found = sources_under(root).size(); found > 0)
      files[root.agent->info().display_name] += static_cast<std::int64_t>(found);
  }
  std::vector<std::string> names;
  names.reserve(files.size());
  for (const auto& [name, count] : files)
    names.push_back(fmt::format("{} ({})", name, counted(count, "file")));
  context.out.fact("Agents", names.empty()
                                 ? "none found yet; they are picked up as soon as they write"
                                 : join(names, ", "));
}

int clean_up(const command_context& context) {
  const auto& [args, env, out] = context;
  auto plans = find_proxy_leftovers(env);
  if (plans.empty()) console::line("No old proxy blocks were found.");
  for (const auto& plan : plans) {
    console::line(out.paint("--- " + env.abbreviate(plan.file), ink::bold));
    for (const auto& change : plan.changes) {
      console::line(out.paint("-" + change.text, ink::bad));
      if (change.kept_without_comma)
        console::line(out.paint("+" + change.text.substr(0, change.text.size() - 1), ink::good));
    }
    for (const auto& note : plan.left_alone) out.paragraph(note, ink::caution, "! ", 2);
    console::line();
  }
  std::erase_if(plans, [](const proxy_cleanup& plan) { return plan.changes.empty(); });
  if (plans.empty() || !confirm("Delete these lines?", args.yes)) return exit_ok;
  for (const auto& plan : plans) {
    if (input_file{plan.file}.read(0, plan.original.size() + 1) != plan.original) {
      throw failure{error_code::failed,
                    plan.file.string() + " has changed meanwhile and was left; run this again"};
    }
    write_file_atomically(plan.file, plan.cleaned, fs::status(plan.file).permissions());
  }
  console::line("Cleaned " + counted(std::ssize(plans), "file") +
                ". Open a new shell for it to take effect.");
  return exit_ok;
}

void delete_own_files(const command_context& context) {
  const auto& [args, env, out] = context;
  const auto left = remove_own_files(env);
  if (!left.failures.empty()) {
    throw failure{error_code::failed,
                  join(left.failures, "; ") + "; give your user access, and run this again"};
  }
  const auto list = [&context](std::string_view what, const std::vector<fs::path>& paths) {
    std::vector<std::string> names;
    names.reserve(paths.size());
    for (const auto& path : paths) names.push_back(context.env.abbreviate(path));
    if (!names.empty())
      context.out.paragraph(fmt::format("Left {}: {}", what, join(names, ", ")), ink::caution);
  };
  list("what budi did not write", left.others);
  list("what its files were links to", left.linked);
}

}  // namespace

int run_init(const command_context& context) {
  if (context.args.cleanup) return clean_up(context);
  create_private_folder(context.env.data_dir());
  context.out.heading("budi " BUDI_VERSION);
  context.out.fact("Data", context.env.abbreviate(context.env.data_dir()));
  if (context.args.no_daemon) {
    copy_to_lasting_place(context.env);
    daemon_link{context.env}.catch_up();
  } else {
    start_for_good(context);
  }
  list_agents(context);
  if (is_from_npm()) {
    // On one line, to be copied. Slashes suit the shell that runs a status line on Windows too.
    console::line("\nnpm may clear its own copy, so give your status line this command:");
    const auto program = lasting_program(context.env).generic_string();
    console::line(printable("  " + program_for_shell(program) + " statusline"));
    if (this_system() == system_kind::windows && program_for_powershell(program) != program) {
      console::line("Or, where PowerShell runs it, as Claude Code does without Git Bash:");
      console::line(printable("  " + program_for_powershell(program) + " statusline"));
    }
  }
  console::line("\nNext: `budi stats -p 30d`, or `budi dashboard`.");
  return exit_ok;
}

int run_autostart_status(const command_context& context) {
  const auto manager = find_service_manager();
  const auto file = service_file(context.env, manager);
  const bool installed = stamp_of(file).has_value();
  const bool running = running_daemon(context.env).has_value();
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("installed", installed);
      out.field("running", running);
      out.field("service_path", file.string());
      out.field("platform", name_of(manager));
    });
    return exit_ok;
  }
  const auto* missing = manager == service_manager::unsupported
                            ? "not available: this session has no systemd or launchd"
                            : "not installed; run `budi autostart install`";
  context.out.fact("Autostart", installed ? context.env.abbreviate(file) : missing);
  context.out.fact("Daemon", running ? "running" : "not running");
  return exit_ok;
}

int run_autostart_install(const command_context& context) {
  if (find_service_manager() == service_manager::unsupported) {
    throw failure{
        error_code::failed,
        "this session has no systemd or launchd; `budi init` starts the daemon without one"};
  }
  start_for_good(context);
  return exit_ok;
}

int run_autostart_uninstall(const command_context& context) {
  const bool was_installed = uninstall_service(context.env);
  if (was_installed && find_service_manager() == service_manager::startup_folder)
    stop_daemon(context.env);
  console::line(was_installed ? "Autostart is removed, and its daemon stopped."
                              : "Autostart was not installed.");
  return exit_ok;
}

int run_uninstall(const command_context& context) {
  const auto& [args, env, out] = context;
  if (!args.keep_data && !confirm("Delete budi's settings and history? Calls whose transcripts are "
                                  "gone cannot be read again.",
                                  args.yes))
    return exit_ok;
  if (uninstall_service(env)) console::line("Removed autostart.");
  if (stop_daemon(env)) console::line("Stopped the daemon.");
  if (!args.keep_data) delete_own_files(context);
  out.paragraph(
      fmt::format("{} the history in {} and the settings in {}. The programs themselves are in {}.",
                  args.keep_data ? "Kept" : "Deleted", env.abbreviate(env.data_dir()),
                  env.abbreviate(env.config_dir()), env.abbreviate(own_program().parent_path())));
  return exit_ok;
}

int run_dashboard(const command_context& context) {
  const bool was_running = running_daemon(context.env).has_value();
  const auto url =
      fmt::format("http://127.0.0.1:{}/", ensure_daemon(context.env, context.args.port).port);
  if (!was_running) print_warning("started the daemon; `budi init` starts it at every login");
  console::line(url);
  if (!context.args.no_open && !open_in_browser(url))
    print_warning("no browser could be opened; open that address yourself");
  return exit_ok;
}

}  // namespace budi
