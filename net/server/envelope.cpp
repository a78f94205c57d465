#include "net/server/envelope.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "messages/basics/text.hpp"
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
    const auto day = day_of(f);
    const auto row = usage(f);
    return with_tokens(f, {{"device_id", into_.device_id},
                           {"source", ""},
                           {"bucket_day", day},
                           {"role", row.role},
                           {"provider", row.provider},
                           {"model", row.model},
                           {"repo_id", row.repo},
                           {"git_branch", row.branch},
                           {"surface", row.surface},
                           {"ticket", f.optional_text("ticket", 64)},
                           {"cost_ingested", row.sum.cost_ingested},
                           {"cost_effective", row.sum.cost}});
  }

  envelope::row session(const checked_fields& f) {
    const auto id = f.text("session_id", 128);
    const auto ended = f.optional_time("ended_at");
    const auto started =
        f.optional_time("started_at").value_or(ended.value_or(body_.time("synced_at")));
    const auto calls = f.count("message_count", most_messages);
    into_.sessions.push_back({id, started, ended.value_or(started), calls});
    const auto repo = f.optional_text("repo_id", 128);
    const auto title = f.optional_text("title", 256);
    if (repo && title)
      into_.repository_titles[*repo] = std::max(into_.repository_titles[*repo], *title);
    return {{"device_id", into_.device_id},
            {"session_id", id},
            {"provider", provider(f)},
            {"surface", surface(f)},
            {"started_at", started},
            {"ended_at", ended},
            {"duration_ms", f.optional_integer("duration_ms")},
            {"repo_id", repo},
            {"git_branch", f.optional_text("git_branch", 256)},
            {"ticket", f.optional_text("ticket", 64)},
            {"primary_model", f.optional_text("primary_model", 128)},
            {"title", title},
            {"message_count", calls},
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

  void read(json_view payload, const envelope::table& form,
            envelope::row (payload_reader::*read_row)(const checked_fields&)) {
    const auto name = form.name;
    if (!payload[name].is_array() && (payload[name].exists() || name != "window_summaries")) {
      throw refusal{422, fmt::format("payload.{} must be an array", name)};
    }
    auto& rows = into_.tables.emplace_back(form).rows;
    std::set<std::vector<decltype(sql_value::held)>> keys;
    for (const auto item : payload[name].items()) {
      body_.time("synced_at");
      const auto place = fmt::format("{}[{}]", name, rows.size());
      const auto& row = rows.emplace_back((this->*read_row)({item, place}));
      std::vector<decltype(sql_value::held)> key;
      std::vector<std::string> key_names;
      for (std::size_t i = 1; i < form.key_columns; ++i) {
        if (row[i].first == "source") continue;
        key.push_back(row[i].second.held);
        key_names.emplace_back(row[i].first);
      }
      if (!keys.insert(key).second)
        throw refusal{422, fmt::format("{} has the same {} as an earlier row; merge them", place,
                                       join(key_names, ", "))};
    }
  }

  void read_session_days(json_view items) {
    if (!items.is_array()) throw refusal{422, "payload.session_days must be an array"};
    auto& all = into_.session_days.emplace();
    for (const auto item : items.items())
      all.push_back(one_session_day(item, fmt::format("session_days[{}]", all.size())));
  }

 private:
  session_day one_session_day(json_view item, const std::string& place) {
    constexpr std::int64_t largest = std::int64_t{1} << 53;  // What a JSON number holds exactly.
    const checked_fields f{item, place};
    session_day copy{day_of(f),
                     provider(f),
                     f.text("session_id", 128),
                     f.optional_text("session_mark", 64).value_or(""),
                     {f.count("peak", largest), f.count("corrections", largest),
                      f.count("price_version", largest), f.count("revision", largest)}};
    if (!item["rows"].is_array()) f.refuse("rows", "must be an array");
    money cost = 0;
    for (const auto row : item["rows"].items()) {
      const auto sum =
          copy.rows.emplace_back(usage({row, fmt::format("{}.rows[{}]", place, copy.rows.size())}))
              .sum;
      cost += std::max(sum.cost, sum.cost_ingested);
      if (cost >= too_costly) f.refuse("rows", "must cost below 100000000 cents together");
    }
    copy.rows = merged(std::move(copy.rows));
    copy.edition.peak = std::max(copy.edition.peak, size_of(billed_sum(copy.rows)));
    return copy;
  }

  usage_row usage(const checked_fields& f) {
    const auto ingested =
        f.cents(f.has("cost_cents_ingested") ? "cost_cents_ingested" : "cost_cents");
    return {f.text("role", 32),
            provider(f),
            f.text("model", 128),
            f.text("repo_id", 128),
            f.text("git_branch", 256),
            surface(f),
            f.optional_text("ticket", 64).value_or(""),
            {.calls = f.count("message_count", most_messages),
             .input = f.count("input_tokens", most_tokens),
             .output = f.count("output_tokens", most_tokens),
             .cache_write = f.count("cache_creation_tokens", most_tokens),
             .cache_read = f.count("cache_read_tokens", most_tokens),
             .cost = f.is_null("cost_cents_effective") ? ingested : f.cents("cost_cents_effective"),
             .cost_ingested = ingested}};
  }

  std::string day_of(const checked_fields& f) {
    return *into_.days.insert(f.day("bucket_day")).first;
  }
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
  const auto payload = body["payload"];
  reader.read(payload, {"daily_rollups", "usage_rows", 9}, &payload_reader::rollup);
  reader.read(payload, {"session_summaries", "session_summaries", 2}, &payload_reader::session);
  reader.read(payload, {"window_summaries", "window_summaries", 2}, &payload_reader::window);
  if (payload["session_days"].exists()) reader.read_session_days(payload["session_days"]);
  return parsed;
}

}  // namespace budi
