#include "net/push/push_wire.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "messages/basics/json.hpp"
#include "net/cloud/wire_rows.hpp"
#include "net/crypto.hpp"

namespace budi {

namespace {

/// A folder's path could be guessed from its plain hash, so that of one outside any repository
/// takes in the token, which the hash does not give away.
std::string project_id(const push_config& config, const work_context& context) {
  return context.repo_hash.empty() ? "sha256:" + sha256_hex(config.token + context.cwd)
                                   : context.repo_hash;
}

std::string session_id(const message& m) {
  return m.session.empty() ? "unknown" : cut_to_units(m.session, 128);
}

void write_entities(json_writer& out, const push_config& config, std::span<const push_item> items) {
  std::set<std::string> projects;
  std::map<std::string, std::string> sessions;
  for (const auto& item : items) {
    const auto project = project_id(config, item.value.context);
    projects.insert(project);
    sessions.emplace(session_id(item.value), project);
  }
  const auto entity = [&](const std::string& id, const text_map& more) {
    out.key(id).object([&] {
      out.field("id", id);
      for (const auto& [name, value] : more) out.field(name, value);
    });
  };
  const auto owned = [&](std::string name, const std::string& value) {
    return text_map{{std::move(name), value},
                    {"userId", config.user_id},
                    {"clientMachineId", config.machine_id}};
  };
  out.key("users").object([&] { entity(config.user_id, {}); });
  out.key("machines").object([&] { entity(config.machine_id, {{"userId", config.user_id}}); });
  out.key("projects").object([&] {
    for (const auto& id : projects) entity(id, owned("projectName", id));
  });
  out.key("sessions").object([&] {
    for (const auto& [id, project] : sessions) entity(id, owned("projectId", project));
  });
}

void write_message(json_writer& out, const push_config& config, const push_item& item) {
  const auto& m = item.value;
  // The protocol leaves open which of the two ids a reply lists, so they are equal.
  out.field("uuid", wire_message_id(m.key));
  out.field("messageId", wire_message_id(m.key));
  out.field("sessionId", session_id(m));
  out.field("projectId", project_id(config, m.context));
  out.field("userId", config.user_id);
  out.field("role", "assistant");
  if (const auto model = public_model_name(m.model); !model.empty())
    out.field("model", cut_to_units(model, 128));
  out.field("inputTokens", m.tokens.input);
  out.field("outputTokens", m.tokens.output);
  out.field("cacheCreationTokens", m.tokens.cache_write);
  out.field("cacheReadTokens", m.tokens.cache_read);
  out.field("messageCost",
            fmt::format("{}.{:09}", m.cost.effective / one_dollar, m.cost.effective % one_dollar));
  out.field("timestamp", m.time);
  // These two are our additions to the protocol. To a server that knows neither, a withdrawn
  // message is one that has no tokens and no cost.
  if (item.previous_tokens && item.previous_tokens != m.tokens.total())
    out.field("previousTokens", *item.previous_tokens);
  if (item.is_withdrawn) out.field("withdrawn", true);
}

}  // namespace

std::string wire_message_id(message_key key) {
  const auto hex = fmt::format("{:016x}", static_cast<std::uint64_t>(key));
  return fmt::format("{}-{}-8000-8000-00000000{}", hex.substr(0, 8), hex.substr(8, 4),
                     hex.substr(12));
}

std::string push_request_json(const push_config& config, const std::string& batch_id, timestamp now,
                              std::span<const push_item> items) {
  return json_object([&](json_writer& out) {
    out.field("batchId", batch_id);
    out.field("timestamp", now);
    out.key("entities").object([&] { write_entities(out, config, items); });
    out.key("messages").objects(items, [&](const auto& item) { write_message(out, config, item); });
    out.key("metadata").object([&] {
      out.field("clientVersion", BUDI_VERSION);
      out.field("totalMessages", items.size());
    });
  });
}

push_outcome outcome_for(const push_item& item, bool stored, std::string response) {
  const auto& m = item.value;
  // After a failure, the server still holds the previous total.
  const auto held = stored ? m.tokens.total() : item.previous_tokens.value_or(m.tokens.total());
  return {m.key, held, m.cost.effective, stored, std::move(response)};
}

std::optional<std::vector<push_outcome>> read_push_reply(std::string_view body,
                                                         std::span<const push_item> items) {
  constexpr std::size_t longest_error = 200;
  const json_document document{body};
  const auto reply = document["data"].is_object() ? document["data"] : document.root();
  const auto results = reply["results"];
  if (!results.is_object()) return std::nullopt;
  text_map said;
  for (const auto* word : {"persisted", "deduplicated"}) {
    for (const auto id : results[word]["messageIds"].items()) said[id.string()] = word;
  }
  for (const auto id : results["deduplicated"]["keptHigherIds"].items())
    said[id.string()] = deduplicated_as_lower;
  for (const auto failed : results["failed"]["details"].items()) {
    said[failed["messageId"].string()] =
        "failed: " + printable(clean_text(failed["error"].text(), longest_error));
  }
  std::vector<push_outcome> outcomes;
  for (const auto& item : items) {
    auto response = value_in(said, wire_message_id(item.value.key));
    if (response.empty()) response = "failed: the reply does not mention it";
    const bool is_lower = item.previous_tokens > item.value.tokens.total();
    if (response == deduplicated_blindly && reply["takesCorrections"].is_true()) {
      response = deduplicated_as_equal;
    } else if (response == deduplicated_blindly && is_lower) {
      response =
          "failed: the server keeps a higher figure and takes no correction; once it is upgraded, "
          "run `budi push --force`";
    }
    outcomes.push_back(outcome_for(item, !response.starts_with("failed"), response));
  }
  return outcomes;
}

}  // namespace budi
