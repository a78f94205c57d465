#include "actors/service.hpp"

#include <caf/actor_system_config.hpp>
#include <caf/logger.hpp>
#include <caf/scoped_actor.hpp>
#include <caf/send.hpp>
#include <future>
#include <random>

#include "actors/alerts.hpp"
#include "actors/chores.hpp"
#include "actors/enrichers/relocation.hpp"
#include "actors/pipeline.hpp"
#include "actors/prices.hpp"
#include "actors/providers/history.hpp"
#include "actors/rpc.hpp"
#include "actors/settings_watch.hpp"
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
#include "storage/os/priority.hpp"
#include "storage/sqlite/damage.hpp"
#include "storage/usage/agent_names.hpp"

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
    relocate_history(*store);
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

void recover(caf::actor_system& system, const watcher_actor& watcher,
             const std::filesystem::path& file) {
  const caf::scoped_actor self{system};
  // The watcher logs what goes wrong.
  self->request(watcher, caf::infinite, catch_up_request{.history_file = file.string()})
      .receive([](const catch_up_result&) {}, [](const caf::error&) {});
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
  system_config config;
  caf::actor_system system{config};
  std::shared_ptr<folder_watch> watch;
  writer_actor writer;
  pipeline_actor pipeline;
  watcher_actor watcher;
  std::shared_ptr<wake_signal> stopping = std::make_shared<wake_signal>();
  uploader_actor uploader;
  sync_actor sync;
  prices_actor prices;
  alerts_actor alerts;
  settings_actor settings;
  settings_actor reminder;
  rpc_actor rpc;
};

service::service(const environment& env, const service_options& options) {
  const visit passing;
  auto store = open_store(env);
  const auto unrecovered = unrecovered_databases(store->db());
  auto config = watching(env, options);
  // The shared threads, which read, take their priority from this one. All waits for the writer,
  // so they should leave it a core.
  impl_ = std::async(std::launch::async, [] {
            const visit creating;
            lower_thread_priority(giving_way::a_little);
            return std::make_unique<impl>();
          }).get();
  auto& system = impl_->system;
  impl_->watch = config.watch;
  impl_->writer = spawn_writer(system, threading::own_thread, std::move(store));
  if (options.continuous) {
    // Once a backlog has been read, so that the import is not held up and `budi why` is quick.
    config.on_current = [tell = options.on_current,
                         summarise =
                             asking_for(chore::summarise_causes, impl_->writer)](bool current) {
      tell(current);
      if (current) summarise();
    };
  }
  impl_->pipeline = spawn_pipeline(system, threading::shared, env, impl_->writer);
  impl_->watcher = spawn_watcher(system, threading::own_thread, std::move(config), impl_->pipeline);
  if (impl_->watch) spawn_event_pump(system, impl_->watch, impl_->watcher);
  for (const auto& file : unrecovered) recover(system, impl_->watcher, file);
  impl_->uploader = spawn_uploader(system, threading::own_thread, impl_->stopping);
  impl_->prices = spawn_prices(system, threading::own_thread, env, impl_->writer, impl_->stopping);
  impl_->sync =
      spawn_sync(system, threading::own_thread, {env, options.continuous, std::random_device{}()},
                 impl_->writer, impl_->uploader, impl_->prices);
  if (options.continuous) {
    impl_->alerts =
        spawn_alerts(system, threading::own_thread,
                     {env, [stopping = impl_->stopping] { return stopping->is_raised(); }});
    const auto look_for_commits = asking_for(chore::record_recent_commits, impl_->writer);
    impl_->reminder =
        spawn_reminder(system, threading::shared, limits::commit_check_interval, look_for_commits);
    impl_->settings =
        spawn_settings_watch(system, threading::shared,
                             {{cloud_config_file(env), telling(impl_->sync)},
                              {cloud_config_file(env), telling(impl_->prices)},
                              {user_prices_file(env), telling(impl_->prices)},
                              {place_rules_file(env), telling(impl_->writer)},
                              {alert_settings_file(env), telling(impl_->alerts)},
                              {budgets_file(env), telling(impl_->alerts)},
                              {env.database_file().string() + "-wal", telling(impl_->alerts)},
                              {env.database_file().string() + "-wal", look_for_commits},
                              {env.database_file(), options.on_change},
                              {env.database_file().string() + "-wal", options.on_change},
                              {env.lock_file(), options.on_change},
                              {env.zone_file(), options.on_change}});
  }
  impl_->rpc = spawn_rpc(system, env, {impl_->watcher, impl_->writer, impl_->sync, impl_->prices});
}

service::~service() {
  drain();
  // The writer goes last, so that its connection is the one that folds the log into the database.
  end(impl_->system, impl_->rpc, impl_->uploader, impl_->watcher, impl_->pipeline, impl_->writer);
}

void service::drain() {
  const visit passing;
  impl_->stopping->raise();
  if (impl_->watch) impl_->watch->interrupt();
  end(impl_->system, impl_->settings, impl_->reminder, impl_->alerts, impl_->prices, impl_->sync);
  const caf::scoped_actor self{impl_->system};
  self->request(impl_->watcher, caf::infinite, drain_atom::value)
      .receive([](bool) {}, [](const caf::error&) {});
}

std::optional<std::int64_t> service::fold_log() {
  const visit passing;
  std::optional<std::int64_t> mark;
  const caf::scoped_actor self{impl_->system};
  self->request(impl_->writer, caf::infinite, fold_atom::value)
      .receive([&](std::int64_t folded) { mark = folded; }, [](const caf::error&) {});
  return mark;
}

http_response service::handle(const http_request& request) {
  const visit passing;
  http_response response;
  const caf::scoped_actor self{impl_->system};
  self->request(impl_->rpc, caf::infinite, request)
      .receive([&](http_response& answer) { response = std::move(answer); },
               [&](const caf::error& error) { response = error_response(to_failure(error)); });
  return response;
}

}  // namespace budi
