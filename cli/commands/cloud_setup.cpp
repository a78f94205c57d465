// `cloud init` and `cloud join`: the commands that write cloud.toml.

#include <fmt/core.h>

#include <algorithm>
#include <iostream>

#include "cli/commands/cloud.hpp"
#include "net/cloud/cloud_status.hpp"
#include "net/cloud/invite.hpp"
#include "net/cloud/whoami.hpp"
#include "net/crypto.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "storage/os/terminal.hpp"

namespace budi {

namespace {

constexpr std::string_view what_is_sent =
    "Every 5 minutes budi will upload totals for each day and session: counts of calls and tokens, "
    "cost, agent, model, "
    "branch and ticket names, each repository's name and a hash of its address, and session ids "
    "and times. "
    "It never sends prompts, replies, code, file paths or tags.";

bool holds_key(const cloud_config& config) {
  return !config.api_key.empty() && config.api_key != placeholder_key;
}

/// Even a file that does not parse gives up its id, since a new one would double the history.
std::string device_id_in(const environment& env, const cloud_config& old) {
  if (!old.device_id.empty()) return old.device_id;
  for (const auto& line : split(read_text_if_possible(cloud_config_file(env)), '\n')) {
    const auto parts = split(line, '"');
    if (line.starts_with("device_id") && parts.size() > 1 && is_uuid(parts[1])) return parts[1];
  }
  return random_uuid();
}

/// What a new file starts from: the old one's device, name and timing.
cloud_config successor_of(const command_context& context, const cloud_config& old) {
  const auto& args = context.args;
  return {.exists = true,
          .api_key = std::string{placeholder_key},
          .device_id = args.device_id.empty() ? device_id_in(context.env, old)
                                              : std::string{trim(args.device_id)},
          .label = args.label ? args.label : old.label,
          .interval = old.interval,
          .retry_max = old.retry_max,
          .copied_from = args.device_id.empty() ? old.copied_from : ""};
}

/// False if the user declines.
bool may_replace(const command_context& context, const cloud_config& old, bool brings_key) {
  const auto& args = context.args;
  const auto file = context.env.abbreviate(cloud_config_file(context.env));
  const bool is_template = old.problem.empty() && !holds_key(old);
  if (!old.exists || (is_template && (brings_key || args.force))) return true;
  const bool at_terminal = is_terminal(standard_stream::input);
  if (!args.force && !(brings_key && (at_terminal || args.yes))) {
    throw failure{error_code::failed,
                  file + " exists; edit it, or add --force to replace it. The device id is kept"};
  }
  if (!brings_key) {
    return confirm(
        "Replace " + file + " with a template? The key in it is lost, and sync stops.",
        args.yes || !contains(read_text_if_possible(cloud_config_file(context.env)), "api_key"));
  }
  return confirm("Replace " + file + "?", args.yes || !at_terminal);
}

/// Asks the server whose key it is. False if it says nobody's.
bool learn_workspace(const environment& env, cloud_config& config) {
  constexpr std::chrono::seconds timeout{10};
  auto request = config.request("/v1/whoami");
  request.trust = with_system_trust(request.trust, env);
  request.timeout = timeout;
  const auto reply = send_https(request);
  if (reply.status == 401) return false;
  config.workspace_id = remember_whoami(env, config, reply).value_or(known_server{}).workspace_id;
  if (config.workspace_id.empty()) {
    print_warning(fmt::format(
        "the server did not name your workspace ({}); correct the cause and run this again with "
        "--force, or give --workspace-id. For a budi-server's own certificate, give --ca-file, or "
        "use `budi cloud join`",
        reply.status == 200 ? "the key has none" : config.redact(describe_failure(reply))));
  }
  return true;
}

/// What the team sees a new user as. A login name may be an email address, which never leaves.
std::string member_name(const command_context& context, const cloud_config& config) {
  if (!context.args.name.empty()) return context.args.name;
  const auto login = without_domain(context.env.get("USER").value_or(""));
  return login.empty() ? without_domain(config.shown_label()) : login;
}

/// Passes on the server's warning that this person is a user already. False if they then decline.
bool may_become_second_user(const invocation& args, const std::string& warning,
                            std::string_view reason) {
  const bool can_ask = !args.yes && is_terminal(standard_stream::input);
  // --yes was given before the warning was known, so it does not agree to a certain mistake.
  if (!can_ask && reason == second_user::key_replaced) {
    throw failure{error_code::failed,
                  warning + ". Nothing was changed; add --new-user to join as a second user"};
  }
  print_warning(warning);
  return confirm("Join as a new user?", !can_ask);
}

/// Fills in the key, the workspace and, if the server has given its own, the device id. False if
/// the user declines after all.
bool redeem(const command_context& context, const invite& ticket, const cloud_config& old,
            cloud_config& config) {
  const auto& args = context.args;
  // The old key is shown only to the server that it is known to be for. Any other gets a proof.
  const bool same_server = old.endpoint == config.endpoint && old.trust.pin == config.trust.pin;
  const auto old_key = holds_key(old) ? old.api_key : "";
  const auto shown_key =
      args.api_key.empty() ? (same_server ? old_key : "") : key_argument(args.api_key);
  const auto ask = [&](bool as_new_user) {
    const auto question = json_object([&](json_writer& json) {
      json.field("invite", ticket.secret);
      json.field("name", member_name(context, config));
      json.field("device_id", config.device_id);
      json.field("new_user", as_new_user);
      if (!old_key.empty()) json.field("member_proof", ticket.member_proof(sha256_hex(old_key)));
    });
    return send_https(bearer_request(config.endpoint + "/v1/join", shown_key, question,
                                     with_system_trust(config.trust, context.env)));
  };
  auto reply = ask(args.new_user);
  const auto objection = json_document{reply.body}["second_user"].string();
  if (!objection.empty()) {
    if (!may_become_second_user(args, old.redact(error_text(reply)), objection)) return false;
    reply = ask(true);
  }
  const json_document body{reply.body};
  const bool knows_old_key =
      body["server_proof"].text() == ticket.server_proof(sha256_hex(old_key));
  config.api_key = body["api_key"].is_text() || !knows_old_key ? body["api_key"].text() : old_key;
  if (reply.status != 200 || config.api_key.empty() || !body["workspace_id"].is_text()) {
    throw failure{error_code::failed, "could not join, and nothing was changed: " +
                                          old.redact(describe_failure(reply))};
  }
  if (!args.api_key.empty() && config.api_key != shown_key) {
    print_warning(config.api_key == old_key
                      ? "that key is not of this workspace, so you stay who you were"
                      : "that key is not of this workspace, so you have joined as a new user");
  } else if (args.api_key.empty() && !shown_key.empty() && config.api_key != shown_key &&
             objection.empty() && body["workspace_id"].text() == old.workspace_id) {
    // An earlier or a restored server cannot warn beforehand.
    print_warning("the server no longer knows your key, so you have joined as a new user");
  }
  config.enabled = true;
  config.workspace_id = body["workspace_id"].text();
  if (body["device_id"].is_text()) {
    config.device_id = body["device_id"].text();
    config.copied_from.clear();
  }
  remember_server(context.env, config, body.root());
  return true;
}

void report_setup(const command_context& context, const cloud_config& config) {
  const auto& [args, env, out] = context;
  if (args.json()) {
    return print_json_object([&](json_writer& json) {
      json.field("path", cloud_config_file(context.env).string());
      json.field("state", state_text(config.state()));
      json.field("endpoint", config.endpoint);
      json.field("device_id", config.device_id);
      json.field_or_null("workspace_id", config.workspace_id);
      json.field_or_null("org_id", config.workspace_id);
    });
  }
  out.heading("Wrote " + env.abbreviate(cloud_config_file(env)));
  out.fact("State", state_text(config.state()));
  if (!config.enabled)
    return out.fact("Next", "run `budi cloud init --api-key KEY`, or fill in that file");
  out.fact("Server", config.endpoint);
  out.fact("Workspace", config.workspace_id);
  out.fact("Device name", config.shown_label());
  if (config.ready())
    out.fact("Next", "the daemon (`budi init`) syncs by itself; `budi cloud sync` does it now");
}

}  // namespace

std::string key_argument(const std::string& typed) {
  auto text = typed;
  if (typed == "-") std::getline(std::cin, text);
  std::string key{trim(text)};
  if (key.empty() || key == placeholder_key ||
      std::ranges::any_of(key, [](char c) { return c <= ' ' || c > '~'; })) {
    throw failure{error_code::invalid_input,
                  "that is not a key; paste the whole of it, which starts with budi_"};
  }
  return key;
}

std::string endpoint_argument(const std::string& typed) {
  auto endpoint = tidy_endpoint(typed);
  if (!is_https(endpoint))
    throw failure{error_code::invalid_input,
                  "budi only sends over HTTPS; give an address that starts with https://"};
  return endpoint;
}

int run_cloud_init(const command_context& context) {
  const auto& [args, env, out] = context;
  const auto old = read_cloud_file(env);
  auto config = successor_of(context, old);
  config.endpoint = endpoint_argument(args.endpoint.empty()
                                          ? env.get("BUDI_CLOUD_ENDPOINT").value_or(old.endpoint)
                                          : args.endpoint);
  if (config.endpoint == old.endpoint) config.trust = old.trust;
  if (!args.ca_file.empty()) config.trust = {.ca_file = env.expand(args.ca_file).string()};
  config.workspace_id = trim(args.workspace_id);
  config.enabled = !args.api_key.empty();
  if (config.enabled) config.api_key = key_argument(args.api_key);
  if (!may_replace(context, old, config.enabled)) return exit_ok;
  if (config.enabled && config.workspace_id.empty() && !learn_workspace(env, config)) {
    throw failure{
        error_code::failed,
        config.endpoint +
            " does not know that key (401), so nothing was changed; check the key and --endpoint"};
  }
  save_cloud_config(env, config);
  if (config.enabled && !args.json()) {
    out.paragraph(what_is_sent);
    console::line();
  }
  report_setup(context, config);
  return exit_ok;
}

int run_cloud_join(const command_context& context) {
  const auto& [args, env, out] = context;
  const auto ticket = invite::parse(args.subject);
  const auto old = read_cloud_file(env);
  auto config = successor_of(context, old);
  config.endpoint = ticket.endpoint;
  config.trust.pin = ticket.pin;
  // Behind a proxy or with a real certificate, the machine may need its company's authority.
  if (ticket.pin.empty() && old.endpoint == config.endpoint)
    config.trust.ca_file = old.trust.ca_file;
  if (!may_replace(context, old, true)) return exit_ok;
  const auto notice = fmt::format("Joining {} as the device \"{}\". {}", config.endpoint,
                                  config.shown_label(), what_is_sent);
  args.json() ? print_warning(notice) : out.paragraph(notice);
  if (!confirm("Join?", args.yes || !is_terminal(standard_stream::input))) return exit_ok;
  if (!redeem(context, ticket, old, config)) return exit_ok;
  save_cloud_config(env, config);
  if (!args.json()) console::line();
  report_setup(context, config);
  return exit_ok;
}

}  // namespace budi
