#include "net/cloud/wire_rows.hpp"

#include <map>

#include "messages/hash.hpp"
#include "messages/json.hpp"
#include "messages/report.hpp"

namespace budi {

namespace {

std::string key_text(std::string_view text, std::size_t units) {
  return text.empty() ? std::string{untagged} : cut_to_units(text, units);
}

std::string cost_problem(money cost) {
  constexpr money too_much = 100'000'000 * one_cent;
  return cost < 0 || cost >= too_much ? "its cost is not between $0 and the server's limit of "
                                        "$1,000,000; check the model's price"
                                      : "";
}

struct rollup_key {
  std::string day, role, provider, model, repo, branch, surface;
  auto operator<=>(const rollup_key&) const = default;
};

struct rollup_value {
  std::string ticket;
  totals sum;
};

std::string rollup_json(const rollup_key& key, const rollup_value& value) {
  return json_object([&](json_writer& out) {
    out.field("bucket_day", key.day);
    out.field("role", key.role);
    out.field("provider", key.provider);
    out.field("model", key.model);
    out.field("repo_id", key.repo);
    out.field("git_branch", key.branch);
    out.field("surface", key.surface);
    out.field_or_null("ticket", value.ticket);
    out.field_or_null("ticket_source", ticket_source_of(value.ticket));
    out.field("message_count", value.sum.calls);
    out.field("input_tokens", value.sum.input);
    out.field("output_tokens", value.sum.output);
    out.field("cache_creation_tokens", value.sum.cache_write);
    out.field("cache_read_tokens", value.sum.cache_read);
    out.field("cost_cents", to_cents(value.sum.cost_ingested));
    out.field("cost_cents_ingested", to_cents(value.sum.cost_ingested));
    out.field("cost_cents_effective", to_cents(value.sum.cost));
  });
}

void for_each_rollup(database& db, const std::function<void(wire_row)>& visit) {
  std::map<rollup_key, rollup_value> of_day;
  const auto flush = [&] {
    for (const auto& [k, value] : std::exchange(of_day, {})) {
      visit({row_kind::rollup,
             hash_of(k.day, k.role, k.provider, k.model, k.repo, k.branch, k.surface),
             rollup_json(k, value), rollup_json(k, {}),
             cost_problem(std::max(value.sum.cost, value.sum.cost_ingested))});
    }
  };
  for (auto row = db.query("SELECT * FROM message_rollups_daily ORDER BY bucket_day");
       row.next();) {
    rollup_key k;
    std::string ticket;
    totals sum;
    row.read(k.day, k.role, k.provider, k.model, k.repo, k.branch, k.surface, ticket, sum.calls,
             sum.input, sum.output, sum.cache_write, sum.cache_read, sum.cost_ingested, sum.cost);
    if (!of_day.empty() && of_day.begin()->first.day != k.day) flush();
    auto& merged =
        of_day[{k.day, k.role, key_text(k.provider, 64), key_text(public_model_name(k.model), 128),
                key_text(k.repo, 128), key_text(k.branch, 256), k.surface}];
    if (merged.ticket.empty()) merged.ticket = cut_to_units(ticket, 64);
    merged.sum += sum;
  }
  flush();
}

struct session_value {
  std::string provider, surface, title;
  timestamp started, ended;
  std::string repo, branch, ticket, model;
  totals sum;
};

std::string session_json(const std::string& id, const session_value& s) {
  return json_object([&](json_writer& out) {
    out.field("session_id", id);
    out.field("provider", key_text(s.provider, 64));
    out.field("surface", s.surface);
    out.field_or_null("title", cut_to_units(s.title, 256));
    out.field("started_at", s.started);
    out.field("ended_at", s.ended);
    out.field("duration_ms", (s.ended - s.started).count());
    out.field_or_null("repo_id", s.repo);
    out.field_or_null("git_branch", cut_to_units(s.branch, 256));
    out.field_or_null("ticket", cut_to_units(s.ticket, 64));
    out.field_or_null("primary_model", cut_to_units(public_model_name(s.model), 128));
    out.field("message_count", s.sum.calls);
    out.field("total_input_tokens", s.sum.input);
    out.field("total_output_tokens", s.sum.output);
    out.field("total_cost_cents", to_cents(s.sum.cost));
  });
}

void for_each_session(database& db, const std::function<void(wire_row)>& visit) {
  std::vector<std::pair<std::string, session_value>> sessions;
  std::unordered_map<std::string, std::size_t> index;
  for (auto row =
           db.query("SELECT * FROM session_summaries ORDER BY started_at, session_id, provider");
       row.next();) {
    std::int64_t number = 0;
    std::string id;
    session_value s;
    row.read(number, id, s.provider, s.surface, s.title, s.started, s.ended, s.repo, s.branch,
             s.ticket, s.model, s.sum.calls, s.sum.input, s.sum.output, s.sum.cost);
    const auto [entry, added] = index.try_emplace(key_text(id, 128), sessions.size());
    if (added) {
      sessions.emplace_back(entry->first, std::move(s));
      continue;
    }
    auto& merged = sessions[entry->second].second;
    merged.sum += s.sum;
    merged.ended = std::max(merged.ended, s.ended);
  }
  for (const auto& [id, s] : sessions) {
    visit({row_kind::session, hash_of("session", id), session_json(id, s),
           session_json(id, {.provider = s.provider,
                             .surface = s.surface,
                             .started = s.started,
                             .ended = s.started}),
           cost_problem(s.sum.cost)});
  }
}

}  // namespace

void for_each_wire_row(database& db, const std::function<void(wire_row)>& visit) {
  const transaction snapshot{db, transaction::reading};
  for_each_rollup(db, visit);
  for_each_session(db, visit);
}

std::string envelope_json(const cloud_config& config, timestamp now,
                          std::span<const std::string_view> rollups,
                          std::span<const std::string_view> sessions) {
  return json_object([&](json_writer& out) {
    const auto write_rows = [&](std::string_view name, std::span<const std::string_view> rows) {
      out.key(name).array([&] {
        for (const auto row : rows) out.raw(row);
      });
    };
    out.field("schema_version", 2);
    out.field("device_id", config.device_id);
    out.field("workspace_id", config.workspace_id);
    out.field("label", cut_to_units(config.shown_label(), 128));
    out.field("synced_at", now);
    out.key("payload").object([&] {
      write_rows("daily_rollups", rollups);
      write_rows("session_summaries", sessions);
    });
  });
}

std::string cut_to_units(std::string_view text, std::size_t units) {
  auto clean = clean_text(text, std::string::npos);
  std::size_t at = 0;
  while (at < clean.size()) {
    const auto next = first_code_point(std::string_view{clean}.substr(at));
    const std::size_t needed = next.value > 0xFFFF ? 2 : 1;
    if (needed > units) break;
    units -= needed;
    at += next.bytes;
  }
  clean.resize(at);
  return clean;
}

std::string public_model_name(std::string_view model) {
  if (model.starts_with('<')) return "";
  const bool is_location = model.starts_with('/') || model.starts_with('~') ||
                           model.starts_with('.') || model.starts_with("arn:") ||
                           contains(model, "\\") || contains(model, ":/") || contains(model, "//");
  return std::string{is_location ? after_last(after_last(model, '/'), '\\') : model};
}

}  // namespace budi
