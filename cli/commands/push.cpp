#include "cli/commands/push.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>
#include <thread>

#include "cli/commands/cloud.hpp"
#include "cli/daemon/daemon_link.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/packing.hpp"
#include "net/crypto.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "net/push/push_run.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/history/sync/push_state.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

constexpr std::string_view how_to_log_in =
    "push is off; turn it on with `budi push login --url URL --token KEY`";

/// Calls `visit` with each batch until it returns false.
void for_each_batch(database& db, std::span<const push_entry> entries, std::size_t size,
                    const auto& visit) {
  for (; !entries.empty(); entries = entries.subspan(std::min(size, entries.size()))) {
    const auto items = load_push_items(db, entries.first(std::min(size, entries.size())));
    if (!items.empty() && !visit(items)) return;
  }
}

/// See `push_run::outside::samples`. Some are random, so that no run of bad messages blocks for
/// good.
std::vector<push_item> sample_items(database& db, std::int64_t target,
                                    std::span<const push_entry> pending) {
  constexpr int random_samples = 4;
  std::vector<push_entry> entries;
  if (const auto pushed = last_pushed_message(db, target)) entries.push_back(*pushed);
  entries.push_back(pending.back());
  std::sample(pending.begin(), pending.end() - 1, std::back_inserter(entries), random_samples,
              std::minstd_rand{std::random_device{}()});
  return load_push_items(db, entries);
}

/// An earlier server ignored a lower figure. Once it has been upgraded, the messages to which that
/// may have happened are sent again.
void add_ignored_corrections(database& db, const push_config& config,
                             std::vector<push_entry>& pending) {
  const auto ignored = blindly_deduplicated_messages(db, config.target());
  if (ignored.empty()) return;
  const auto reply = send_https(config.request(push_health_route));
  if (reply.status != 200 && reply.status != 404) {
    print_warning("earlier corrections were not checked (" +
                  redacted(describe_failure(reply), config.token) + "); the next push tries again");
  }
  if (json_document{reply.body}["takesCorrections"].is_true())
    pending.insert(pending.begin(), ignored.begin(), ignored.end());
}

int show_push(const command_context& context, database& db, const push_config& config) {
  const auto entries =
      unpushed_messages(db, context.args.full ? std::nullopt : std::optional{config.target()},
                        context.args.force ? INT64_MAX : config.max_retries);
  const auto batches =
      static_cast<std::int64_t>((entries.size() + config.batch_size - 1) / config.batch_size);
  if (context.args.verbose) {
    for_each_batch(db, entries, config.batch_size, [&](const auto& messages) {
      console::line(push_request_json(config, random_uuid(), now(), messages));
      return true;
    });
  } else if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("ok", true);
      out.field("dry_run", true);
      out.field("pending", entries.size());
      out.field("batches", batches);
    });
  } else {
    context.out.paragraph(fmt::format("Would push {} to {} in {}. Add -v to see the JSON.",
                                      counted(std::ssize(entries), "message"), config.url,
                                      counted(batches, "batch", "batches")));
  }
  return exit_ok;
}

int report_push(const command_context& context, const push_totals& done, std::int64_t unpushed) {
  const bool ok = done.failed == 0 && done.error.empty();
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("ok", ok);
      out.field("persisted", done.persisted);
      out.field("deduplicated", done.deduplicated);
      out.field("kept_higher", done.kept_higher);
      out.field("failed", done.failed);
      out.field("batches", done.batches);
      out.field("unpushed", unpushed);
      out.field_or_null("error", done.error);
      out.field_or_null("first_failure", done.first_failure);
    });
  } else {
    console::line(fmt::format("{} persisted, {} deduplicated, {} failed.", grouped(done.persisted),
                              grouped(done.deduplicated), grouped(done.failed)));
    if (done.failed > 0) print_warning("the first " + done.first_failure);
    if (!done.error.empty()) print_warning("stopped: " + done.error);
    if (unpushed > 0)
      print_warning(counted(unpushed, "message") + " not pushed yet; see `budi push-status`");
  }
  if (done.kept_higher > 0) {
    print_warning("for " + counted(done.kept_higher, "message") +
                  " the server keeps a higher figure, which another machine or an earlier "
                  "installation pushed; it stays until that one corrects it");
  }
  return ok ? exit_ok : exit_failed;
}

}  // namespace

int run_push(const command_context& context) {
  const auto& args = context.args;
  auto config = load_push_config(context.env);
  if (!config) throw failure{error_code::failed, std::string{how_to_log_in}};
  if (!args.dry_run) endpoint_argument(config->url);
  config->batch_size = args.batch_size.value_or(config->batch_size);
  config->trust = with_system_trust(config->trust, context.env);
  daemon_link link{context.env};
  link.catch_up();
  const auto db = open_for_reading(context.env.database_file());
  if (args.dry_run) return show_push(context, *db, *config);

  const auto record = [&](push_update update) {
    link.call({.method = "POST", .path = "/push/record", .body = pack(update)});
  };
  if (args.force || args.full) record({.reset_retries = true, .resend_all = args.full});
  auto pending = unpushed_messages(*db, config->target(), config->max_retries);
  add_ignored_corrections(*db, *config, pending);
  push_run run{
      *config,
      {record,
       [](auto pause, const auto& reason) {
         print_warning(fmt::format("{}; trying again in {}", reason,
                                   duration_text(std::chrono::ceil<std::chrono::seconds>(pause))));
         std::this_thread::sleep_for(pause);
       },
       [&] { return load_push_config(context.env); },
       [&] { return sample_items(*db, config->target(), pending); }}};
  {
    auto left = std::ssize(pending);
    progress_bar bar{"Pushing"};
    for_each_batch(*db, pending, config->batch_size, [&](const auto& messages) {
      if (args.verbose) {
        print_warning(fmt::format("sending {} from {}; {} left",
                                  counted(std::ssize(messages), "message"),
                                  clock_text(messages[0].value.time), grouped(left)));
      } else {
        bar.show(left, counted(left, "message") + " left");
      }
      left -= std::ssize(messages);
      return run.send(messages);
    });
  }
  return report_push(context, run.totals(),
                     std::ssize(unpushed_messages(*db, config->target(), INT64_MAX)));
}

int run_push_login(const command_context& context) {
  const auto& [args, env, out] = context;
  push_config config{.machine_id = random_uuid()};
  try {
    config = load_push_config(env).value_or(config);
  } catch (const failure&) {
    // Logging in is how a broken file is replaced.
  }
  const auto url = endpoint_argument(args.endpoint);
  if (std::exchange(config.url, url) != url) config.trust = {};
  if (const auto cloud = read_cloud_file(env); cloud.endpoint == url) config.trust = cloud.trust;
  if (!args.ca_file.empty()) config.trust = {.ca_file = env.expand(args.ca_file).string()};
  config.token = key_argument(args.api_key);
  auto request = config.request(push_health_route);
  request.trust = with_system_trust(request.trust, env);
  const auto reply = send_https(request);
  const auto problem = redacted(describe_failure(reply), config.token);
  if (reply.status == 401)
    throw failure{error_code::failed, problem + "; check the key. Nothing was changed"};
  // The route is optional in the protocol.
  if (reply.status != 200 && reply.status != 404)
    print_warning("the key could not be checked: " + problem);
  const json_document body{reply.body};
  config.user_id = (body["data"].is_object() ? body["data"] : body.root())["user"]["id"].text();
  if (config.user_id.empty()) config.user_id = "user_" + sha256_hex(config.token).substr(0, 16);
  save_push_config(env, config);
  out.paragraph(
      fmt::format("Wrote {}. When you run `budi push`, it sends {} one record for each call: its "
                  "time, model, token counts, cost, "
                  "session id and a hashed project id. It never runs by itself.",
                  env.abbreviate(push_config_file(env)), url));
  return exit_ok;
}

int run_push_status(const command_context& context) {
  const auto login = load_push_config(context.env);
  const auto config = login.value_or(push_config{});
  daemon_link{context.env}.catch_up();
  const auto tally = tally_pushes(*open_for_reading(context.env.database_file()), config.target());
  std::int64_t unpushed = 0;
  std::int64_t exhausted = 0;
  for (const auto& [retries, count] : tally.unpushed_by_retries) {
    unpushed += count;
    exhausted += retries >= config.max_retries ? count : 0;
  }
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field_or_null("url", config.url);
      out.field("total", tally.total);
      out.field("pushed", tally.total - unpushed);
      out.field("unpushed", unpushed);
      out.field("exhausted", exhausted);
      out.key("retries").objects(tally.unpushed_by_retries, [&](const auto& entry) {
        out.field("retry_count", entry.first);
        out.field("messages", entry.second);
      });
      out.key("errors").objects(tally.errors, [&](const auto& entry) {
        out.field("error", entry.first);
        out.field("messages", entry.second);
      });
      out.key("recent_batches").objects(tally.recent_batches, [&](const auto& one) {
        out.field("batch_id", one.id);
        out.field("pushed_at", one.time);
        out.field("messages", one.messages);
      });
    });
    return exit_ok;
  }
  const auto& out = context.out;
  out.heading("Push");
  out.fact("Server", login ? config.url : how_to_log_in);
  out.fact("Messages", fmt::format("{} pushed, {} not yet", grouped(tally.total - unpushed),
                                   grouped(unpushed)));
  for (const auto& [retries, count] : tally.unpushed_by_retries) {
    if (retries > 0)
      out.fact("Failed " + counted(retries, "time"), counted(count, "message"), ink::caution);
  }
  for (const auto& [error, count] : tally.errors)
    out.fact("Error", error + " (" + grouped(count) + ")", ink::bad);
  if (exhausted > 0)
    out.fact("Given up", counted(exhausted, "message") + "; `budi push --force` tries them again");
  for (const auto& one : tally.recent_batches)
    out.fact("Batch", clock_text(one.time) + ", " + counted(one.messages, "message"));
  return exit_ok;
}

}  // namespace budi
