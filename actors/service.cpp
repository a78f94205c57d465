#include "actors/service.hpp"

#include <caf/actor_system_config.hpp>
#include <caf/logger.hpp>
#include <caf/scoped_actor.hpp>
#include <caf/send.hpp>
#include <future>
#include <random>

#include "actors/alerts.hpp"
#include "actors/chores.hpp"
#include "actors/pipeline.hpp"
#include "actors/prices.hpp"
#include "actors/providers/history.hpp"
#include "actors/rpc.hpp"
#include "actors/settings_watch.hpp"
#include "actors/supervisor.hpp"
#include "actors/sync.hpp"
#include "actors/uploader.hpp"
#include "actors/watcher.hpp"
#include "actors/watching/news.hpp"
#include "actors/watching/watch_choice.hpp"
#include "actors/writer.hpp"
#include "messages/basics/parallel.hpp"
#include "messages/basics/text.hpp"
#include "net/http/responses.hpp"
#include "net/log.hpp"
#include "storage/config/alert_settings.hpp"
#include "storage/config/budgets.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/config/place_rules.hpp"
#include "storage/config/user_prices.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/history/recovery/damage.hpp"
#include "storage/os/priority.hpp"

namespace budi {

namespace {

struct system_config : caf::actor_system_config {
  system_config() {
    // The default scheduler wakes hundreds of times a second while idle.
    set("scheduler.policy", caf::atom("sharing"));
    set("scheduler.max-threads", static_cast<std::int64_t>(reading_threads()));
  }
};

/// CAF has each thread that uses a system keep its logger, and a system cannot end until all have
/// let go. The HTTP server's threads outlive a service, so they let go after every call.
struct visit {
  ~visit() { caf::logger::set_current_actor_system(nullptr); }
};

std::shared_ptr<usage_store> open_store(const environment& env) {
  std::shared_ptr<usage_store> store;
  const auto aside =
      with_sound_database(env.database_file(), [&] { store = std::make_shared<usage_store>(env); });
  if (aside) log_warning("a damaged database was set aside as " + aside->string());
  try {
    std::vector<agent_name> names;
    for (const auto* agent : all_providers()) {
      names.push_back({std::string{agent->info().id}, std::string{agent->info().display_name}});
    }
    record_agent_names(store->db(), names);
    store->update_prices({});
  } catch (const failure& problem) {
    log_warning(problem.what());  // A locked or full database can still be read.
  }
  return store;
}

watcher_config watching(const environment& env, const service_options& options) {
  watcher_config config{.database_file = env.database_file(),
                        .sources = [env] { return all_sources(env); },
                        .continuous = options.continuous,
                        .on_current = options.on_current,
                        .on_damage =
                            [file = env.database_file(), tell = options.on_change] {
                              mark_damaged(file);
                              tell();
                            },
                        .parallel_reads = reading_threads() + 1};
  if (!options.continuous) return config;
  try {
    config.watch = choose_folder_watch(env);
  } catch (const failure& problem) {
    config.no_watch_reason = problem.what();
  }
  return config;
}

/// Looked for at every start, so that a recovery that was cut short is made up for.
std::vector<std::filesystem::path> unrecovered_databases(database& db) {
  auto files = set_aside_databases(db.path());
  try {
    std::erase_if(files, [&](const auto& file) { return merged_history(db, file).has_value(); });
  } catch (const failure&) {
    files.clear();  // This one is damaged too, as the watcher is about to find.
  }
  return files;
}

std::function<void()> telling(const settings_listener& listener) {
  return [listener] { caf::anon_send(listener, changed_atom::value); };
}

std::function<void()> asking_for(chore which, const writer_actor& writer) {
  return [which, writer] { caf::anon_send(writer, which); };
}

/// Ends the actors in order, each before the next.
template <class... Actors>
void end(caf::actor_system& system, const Actors&... actors) {
  const caf::scoped_actor self{system};
  for (const auto& actor : {caf::actor_cast<caf::actor>(actors)...}) {
    if (!actor) continue;
    self->send_exit(actor, caf::exit_reason::user_shutdown);
    self->wait_for(actor);
  }
}

}  // namespace

struct service::impl {
  impl() = default;
  impl(const impl&) = delete;
  impl& operator=(const impl&) = delete;
  /// Also after a start that failed halfway.
  ~impl() {
    const visit passing;
    drain();
    // The writer goes last, so that its connection is the one that folds the log into the database.
    end(system, rpc, uploader, watcher, pipeline, writer, supervisor);
  }

  void start(const environment& env, const service_options& options,
             std::shared_ptr<usage_store> store);
  void start_timers(const environment& env, const service_options& options);

  void supervise(const std::string& name, const auto& actor) const {
    caf::anon_send(supervisor, caf::actor_cast<caf::strong_actor_ptr>(actor), name);
  }

  /// Nothing after an error. CAF never reports a reply that a dead actor has promised, so this also
  /// stops waiting when the supervisor ends.
  template <class Reply>
  std::optional<Reply> ask(const auto& actor, auto question) {
    std::optional<Reply> reply;
    const caf::scoped_actor self{system};
    self->monitor(supervisor);
    self->send(actor, std::move(question));
    self->receive([&](Reply& answer) { reply = std::move(answer); },
                  [&](const caf::error& error) {
                    if (is_interruption(error)) await_death();
                  },
                  [](const caf::down_msg&) {});
    self->demonitor(supervisor.address());
    return reply;
  }

  /// A dying actor's last errors arrive a moment before the supervisor hears of its death.
  void await_death() const {
    if (!stopping->is_raised()) death.wait_for(std::chrono::seconds{5});
  }

  void drain() {
    stopping->raise();
    if (watch) watch->interrupt();
    end(system, settings, reminder, alerts, prices, sync);
    if (watcher) ask<bool>(watcher, drain_atom::value);
  }

  std::promise<actor_death> dying;
  std::shared_future<actor_death> death = dying.get_future();
  system_config config;
  caf::actor_system system{config};
  std::shared_ptr<folder_watch> watch;
  supervisor_actor supervisor;
  writer_actor writer;
  pipeline_actor pipeline;
  watcher_actor watcher;
  std::shared_ptr<wake_signal> stopping = std::make_shared<wake_signal>();
  uploader_actor uploader;
  prices_actor prices;
  sync_actor sync;
  alerts_actor alerts;
  settings_actor settings;
  settings_actor reminder;
  rpc_actor rpc;
};

void service::impl::start(const environment& env, const service_options& options,
                          std::shared_ptr<usage_store> store) {
  const auto unrecovered = unrecovered_databases(store->db());
  auto watched = watching(env, options);
  watch = watched.watch;
  supervisor = spawn_supervisor(system, threading::shared,
                                [this, tell = options.on_change](const actor_death& first) {
                                  dying.set_value(first);
                                  tell();
                                });
  writer = spawn_writer(system, threading::own_thread, std::move(store));
  supervise("writer", writer);
  // Before the watcher loads the cursors, some of which this may rewind.
  ask<bool>(writer, place_atom::value);
  if (options.continuous) {
    // Once a backlog has been read, so that the import is not held up and `budi why` is quick.
    watched.on_current = [tell = options.on_current,
                          summarise = asking_for(chore::summarise_causes, writer)](bool current) {
      tell(current);
      if (current) summarise();
    };
  }
  pipeline = spawn_pipeline(system, threading::shared, env, writer);
  supervise("pipeline", pipeline);
  watcher = spawn_watcher(system, threading::own_thread, std::move(watched), pipeline);
  supervise("watcher", watcher);
  if (options.continuous) caf::anon_send(writer, rereader{watcher});
  if (watch) supervise("file events", spawn_event_pump(system, watch, watcher));
  // The watcher logs what goes wrong.
  for (const auto& file : unrecovered)
    ask<catch_up_result>(watcher, catch_up_request{.history_file = file.string()});
  uploader = spawn_uploader(system, threading::own_thread, stopping);
  supervise("uploader", uploader);
  prices = spawn_prices(system, threading::own_thread, env, writer, stopping);
  supervise("prices", prices);
  sync = spawn_sync(system, threading::own_thread,
                    {env, options.continuous, std::random_device{}()}, writer, uploader, prices);
  supervise("sync", sync);
  if (options.continuous) start_timers(env, options);
  rpc = spawn_rpc(system, env, {watcher, writer, sync, prices});
  supervise("rpc", rpc);
}

void service::impl::start_timers(const environment& env, const service_options& options) {
  alerts = spawn_alerts(system, threading::own_thread,
                        {env, [signal = stopping] { return signal->is_raised(); }});
  supervise("alerts", alerts);
  const auto look_for_commits = asking_for(chore::record_recent_commits, writer);
  reminder =
      spawn_reminder(system, threading::shared, limits::commit_check_interval, look_for_commits);
  supervise("reminder", reminder);
  settings = spawn_settings_watch(system, threading::shared,
                                  {{cloud_config_file(env), telling(sync)},
                                   {cloud_config_file(env), telling(prices)},
                                   {user_prices_file(env), telling(prices)},
                                   {place_rules_file(env), telling(writer)},
                                   {alert_settings_file(env), telling(alerts)},
                                   {budgets_file(env), telling(alerts)},
                                   {env.database_file().string() + "-wal", telling(alerts)},
                                   {env.database_file().string() + "-wal", look_for_commits},
                                   {env.database_file(), options.on_change},
                                   {env.database_file().string() + "-wal", options.on_change},
                                   {env.lock_file(), options.on_change},
                                   {env.zone_file(), options.on_change}});
  supervise("settings", settings);
}

service::service(const environment& env, const service_options& options) {
  const visit passing;
  auto store = open_store(env);
  // The shared threads, which read, take their priority from this one. All waits for the writer,
  // so they should leave it a core.
  impl_ = std::async(std::launch::async, [] {
            const visit creating;
            lower_thread_priority(giving_way::a_little);
            return std::make_unique<impl>();
          }).get();
  impl_->start(env, options, std::move(store));
}

service::~service() = default;

void service::drain() {
  const visit passing;
  impl_->drain();
}

std::optional<actor_death> service::death() const {
  if (impl_->death.wait_for(std::chrono::seconds{0}) != std::future_status::ready)
    return std::nullopt;
  return impl_->death.get();
}

std::optional<std::int64_t> service::fold_log() {
  const visit passing;
  return impl_->ask<std::int64_t>(impl_->writer, fold_atom::value);
}

http_response service::handle(const http_request& request) {
  const visit passing;
  if (auto reply = impl_->ask<http_response>(impl_->rpc, request)) {
    if (reply->status != 500 || error_text(*reply) != interruption_text) return std::move(*reply);
    impl_->await_death();
  }
  const auto dead = death();
  if (!dead) return error_response(500, interruption_text);
  return error_response(
      500, dead->text() + "; nothing is lost, so try again, and report it if it happens again");
}

}  // namespace budi
