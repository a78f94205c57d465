#include "net/server/envelope.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/text.hpp"
#include "net/cloud/wire_rows.hpp"
#include "net/server/checked_fields.hpp"
#include "net/server/refusal.hpp"

namespace budi {

namespace {

bool is_device_id(std::string_view id) {
  constexpr std::size_t longest = 128;
  const auto plain = [](char c) { return is_ascii_alphanumeric(c) || c == '_' || c == '-'; };
  const bool prefixed =
      (id.starts_with("dev_") || id.starts_with("d_")) && id.find('_') + 1 < id.size();
  return is_uuid(id) || (prefixed && id.size() <= longest && std::ranges::all_of(id, plain));
}

void check_version(json_view version) {
  const auto number = version.integer_or_zero();
  if (number >= 1 && number <= 4) return;
  json_writer shown;
  shown.value(version);
  throw refusal{422, fmt::format("Unsupported schema_version: {}. Expected one of: 1, 2, 3, 4.",
                                 version.exists() ? clean_text(shown.text(), 20) : "undefined")};
}

class payload_reader {
 public:
  payload_reader(envelope& into, json_view body) : into_(into), body_(body, "") {}

  envelope::row rollup(const checked_fields& f) {
    const auto ingested =
        f.cents(f.has("cost_cents_ingested") ? "cost_cents_ingested" : "cost_cents");
    return with_tokens(
        f, {{"device_id", into_.device_id},
            {"bucket_day", f.day("bucket_day")},
            {"role", f.text("role", 32)},
            {"provider", provider(f)},
            {"model", f.text("model", 128)},
            {"repo_id", f.text("repo_id", 128)},
            {"git_branch", f.text("git_branch", 256)},
            {"surface", surface(f)},
            {"ticket", f.optional_text("ticket", 64)},
            {"cost_ingested", ingested},
            {"cost_effective",
             f.is_null("cost_cents_effective") ? ingested : f.cents("cost_cents_effective")}});
  }

  envelope::row session(const checked_fields& f) {
    const auto ended = f.optional_time("ended_at");
    return {{"device_id", into_.device_id},
            {"session_id", f.text("session_id", 128)},
            {"provider", provider(f)},
            {"surface", surface(f)},
            {"started_at",
             f.optional_time("started_at").value_or(ended.value_or(body_.time("synced_at")))},
            {"ended_at", ended},
            {"duration_ms", f.optional_integer("duration_ms")},
            {"repo_id", f.optional_text("repo_id", 128)},
            {"git_branch", f.optional_text("git_branch", 256)},
            {"ticket", f.optional_text("ticket", 64)},
            {"primary_model", f.optional_text("primary_model", 128)},
            {"title", f.optional_text("title", 256)},
            {"message_count", f.count("message_count", most_messages)},
            {"input_tokens", f.count("total_input_tokens", most_tokens)},
            {"output_tokens", f.count("total_output_tokens", most_tokens)},
            {"cost", f.cents("total_cost_cents")}};
  }

  envelope::row window(const checked_fields& f) {
    return with_tokens(f, {{"device_id", into_.device_id},
                           {"started_at", f.time("started_at")},
                           {"ended_at", f.time("ended_at")},
                           {"cost", f.cents("cost_cents")}});
  }

  void read(json_view payload, std::string_view name, std::size_t key_columns,
            envelope::row (payload_reader::*read_row)(const checked_fields&)) {
    if (!payload[name].is_array() && (payload[name].exists() || name != "window_summaries")) {
      throw refusal{422, fmt::format("payload.{} must be an array", name)};
    }
    auto& rows = into_.tables.emplace_back(envelope::table{name, key_columns}).rows;
    std::set<std::vector<decltype(sql_value::held)>> keys;
    for (const auto item : payload[name].items()) {
      body_.time("synced_at");
      const auto place = fmt::format("{}[{}]", name, rows.size());
      const auto& row = rows.emplace_back((this->*read_row)({item, place}));
      std::vector<decltype(sql_value::held)> key;
      std::vector<std::string> key_names;
      for (std::size_t i = 1; i < key_columns; ++i) {
        key.push_back(row[i].second.held);
        key_names.emplace_back(row[i].first);
      }
      if (!keys.insert(key).second)
        throw refusal{422, fmt::format("{} has the same {} as an earlier row; merge them", place,
                                       join(key_names, ", "))};
    }
  }

 private:
  static envelope::row with_tokens(const checked_fields& f, envelope::row row) {
    row.emplace_back("message_count", f.count("message_count", most_messages));
    for (const auto* name :
         {"input_tokens", "output_tokens", "cache_creation_tokens", "cache_read_tokens"})
      row.emplace_back(name, f.count(name, most_tokens));
    return row;
  }
  std::string provider(const checked_fields& f) {
    return *into_.providers.insert(f.text("provider", 64)).first;
  }
  std::string surface(const checked_fields& f) {
    const auto name = cut_to_units(trim(f.optional_text("surface", 1000).value_or("")), 64);
    return *into_.surfaces.insert(name.empty() ? "unknown" : name).first;
  }

  envelope& into_;
  checked_fields body_;
};

}  // namespace

envelope envelope::parse(json_view body) {
  envelope parsed{body["device_id"].string(),
                  body[body["workspace_id"].exists() ? "workspace_id" : "org_id"].string(),
                  body["label"].exists()};
  payload_reader reader{parsed, body};
  check_version(body["schema_version"]);
  if (parsed.device_id.empty()) throw refusal{422, "Missing or invalid device_id"};
  if (!is_device_id(parsed.device_id))
    throw refusal{422, "device_id must be a UUID, or dev_ and letters and digits"};
  if (parsed.workspace_id.empty()) throw refusal{422, "Missing or invalid workspace_id"};
  if (!body["payload"].is_object()) throw refusal{422, "Missing payload"};
  if (const auto label = cut_to_units(trim(body["label"].text()), 128); !label.empty())
    parsed.label = label;
  reader.read(body["payload"], "daily_rollups", 8, &payload_reader::rollup);
  reader.read(body["payload"], "session_summaries", 2, &payload_reader::session);
  reader.read(body["payload"], "window_summaries", 2, &payload_reader::window);
  return parsed;
}

}  // namespace budi
