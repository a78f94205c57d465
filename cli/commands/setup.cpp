#include "cli/commands/setup.hpp"

#include <fmt/core.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "actors/reading/discovery.hpp"
#include "cli/daemon_link.hpp"
#include "cli/processes.hpp"
#include "cli/setup/autostart.hpp"
#include "cli/setup/proxy_blocks.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/error.hpp"
#include "net/http/http_client.hpp"
#include "storage/damage.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

bool eventually(const std::function<bool()>& done) {
  const auto deadline = std::chrono::steady_clock::now() + 30s;
  while (!done()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(10ms);
  }
  return true;
}

/// `child` is the daemon's process, if we started it ourselves.
daemon_info await_daemon(const environment& env, std::optional<pid_t> child) {
  daemon_info found;
  eventually([&] {
    const auto daemon = running_daemon(env);
    if (daemon && daemon->port != 0 &&
        ask_daemon(daemon->port, {.path = "/health"}, 5s).status == 200)
      found = *daemon;
    return found.port != 0 || (child && !daemon && ::waitpid(*child, nullptr, WNOHANG) != 0);
  });
  if (found.port != 0) return found;
  const auto log = split(read_text_if_possible(env.log_file()), '\n');
  throw failure{error_code::failed,
                "the daemon did not start; " +
                    (log.empty() ? "run `budi daemon` to see why" : "its log ends: " + log.back())};
}

daemon_info ensure_daemon(const command_context& context) {
  if (running_daemon(context.env)) return await_daemon(context.env, std::nullopt);
  const auto child =
      start_detached({daemon_program(), "serve", "--port", std::to_string(context.args.port)});
  return await_daemon(context.env, child);
}

bool stop_daemon(const environment& env) {
  const auto daemon = running_daemon(env);
  if (!daemon || daemon->pid <= 0) return false;
  ::kill(static_cast<pid_t>(daemon->pid), SIGTERM);
  if (eventually([&] { return !running_daemon(env); })) return true;
  throw failure{
      error_code::failed,
      fmt::format("the daemon (pid {}) does not stop; end it and try again", daemon->pid)};
}

void start_for_good(const command_context& context) {
  const auto& [args, env, out] = context;
  const auto manager = find_service_manager();
  const auto before = running_daemon(env);
  if (manager != service_manager::unsupported || (before && before->version != BUDI_VERSION))
    stop_daemon(env);
  const bool registered =
      manager != service_manager::unsupported && install_service(env, manager, args.port);
  const auto daemon = registered ? await_daemon(env, std::nullopt) : ensure_daemon(context);
  out.fact("Daemon",
           fmt::format("running at http://127.0.0.1:{} (pid {})", daemon.port, daemon.pid),
           ink::good);
  if (registered) return out.fact("Autostart", env.abbreviate(service_file(env, manager)));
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

/// By name, since both folders may hold files of the original budi and of the editor plugins.
void remove_own_files(const environment& env) {
  std::error_code ignored;
  for (const auto* name :
       {"budi.db", "budi.db-wal", "budi.db-shm", "budi.db.is-damaged", "logs/daemon.log",
        "logs/daemon.1.log", "logs/daemon.2.log", "logs", "budi.lock", ""}) {
    fs::remove(env.data_dir() / name, ignored);
  }
  for (const auto* name : {"agents.toml", "budgets.toml", "cloud.toml", "pricing.toml", "push.toml",
                           "statusline.toml", "tags.toml", ""}) {
    fs::remove(env.config_dir() / name, ignored);
  }
}

}  // namespace

int run_init(const command_context& context) {
  if (context.args.cleanup) return clean_up(context);
  create_private_folder(context.env.data_dir());
  context.out.heading("budi " BUDI_VERSION);
  context.out.fact("Data", context.env.abbreviate(context.env.data_dir()));
  if (context.args.no_daemon) {
    daemon_link{context.env}.catch_up();
  } else {
    start_for_good(context);
  }
  list_agents(context);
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
  console::line(uninstall_service(context.env) ? "Autostart is removed, and its daemon stopped."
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
  if (!args.keep_data) remove_own_files(env);
  out.paragraph(fmt::format(
      "{} the history in {} and the settings in {}. The programs themselves are in {}.",
      args.keep_data ? "Kept" : "Deleted", env.abbreviate(env.data_dir()),
      env.abbreviate(env.config_dir()), env.abbreviate(daemon_program().parent_path())));
  return exit_ok;
}

int run_dashboard(const command_context& context) {
  const bool was_running = running_daemon(context.env).has_value();
  const auto url = fmt::format("http://127.0.0.1:{}/", ensure_daemon(context).port);
  if (!was_running) print_warning("started the daemon; `budi init` starts it at every login");
  console::line(url);
#ifdef __APPLE__
  constexpr const char* opener = "open";
#else
  constexpr const char* opener = "xdg-open";
#endif
  if (!context.args.no_open && !start_detached({opener, url}))
    print_warning("no browser could be opened; open that address yourself");
  return exit_ok;
}

}  // namespace budi
