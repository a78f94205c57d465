#include "net/cloud/wire_rows.hpp"

#include <algorithm>
#include <chrono>
#include <unordered_map>

#include "messages/basics/hash.hpp"
#include "messages/basics/json.hpp"
#include "messages/report.hpp"

namespace budi {

namespace {

std::string rollup_json(const std::string& day, const usage_row& row) {
  return json_object([&](json_writer& out) {
    out.field("bucket_day", day);
    write_usage_row(out, row);
  });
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

}  // namespace

void sent_elsewhere::add(const row_record& record) {
  const json_document fields{record.confirmed};
  if (record.kind == row_kind::rollup) {
    days[record.day].push_back(read_usage_row(fields.root()));
    return;
  }
  sessions[fields["session_id"].string()] +=
      {.calls = fields["message_count"].integer_or_zero(),
       .input = fields["total_input_tokens"].integer_or_zero(),
       .output = fields["total_output_tokens"].integer_or_zero(),
       .cost = cents_in(fields["total_cost_cents"])};
}

void for_each_rollup(database& db, const sent_elsewhere& known,
                     const std::function<void(wire_row)>& visit) {
  std::string day;
  usage_rows of_day;
  const auto flush = [&] {
    auto rows = merged(std::exchange(of_day, {}));
    if (const auto sent = known.days.find(day); sent != known.days.end())
      rows = beyond(std::move(rows), sent->second);
    for (const auto& r : rows) {
      visit({row_kind::rollup,
             hash_of(day, r.role, r.provider, r.model, r.repo, r.branch, r.surface), day,
             rollup_json(day, r),
             rollup_json(day, {r.role, r.provider, r.model, r.repo, r.branch, r.surface}),
             cost_problem(r.sum)});
    }
  };
  for (auto row = db.query("SELECT * FROM message_rollups_daily ORDER BY bucket_day");
       row.next();) {
    if (row.text(0) != day) flush();
    day = row.text(0);
    of_day.push_back(public_row(row));
  }
  flush();
}

void for_each_session(database& db, const sent_elsewhere& known,
                      const std::function<void(wire_row)>& visit) {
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
  for (auto& [id, s] : sessions) {
    if (const auto sent = known.sessions.find(id); sent != known.sessions.end()) {
      const auto rest = beyond({{.sum = s.sum}}, {{.sum = sent->second}});
      if (rest.empty()) continue;
      s.sum = rest[0].sum;
    }
    visit({row_kind::session, hash_of("session", id),
           format_date(std::chrono::floor<std::chrono::days>(s.ended)), session_json(id, s),
           session_json(id, {.provider = s.provider,
                             .surface = s.surface,
                             .started = s.started,
                             .ended = s.started}),
           cost_problem(s.sum)});
  }
}

usage_row public_row(const rows& stored) {
  std::string day;
  usage_row r;
  auto& sum = r.sum;
  stored.read(day, r.role, r.provider, r.model, r.repo, r.branch, r.surface, r.ticket, sum.calls,
              sum.input, sum.output, sum.cache_write, sum.cache_read, sum.cost_ingested, sum.cost);
  return {r.role,
          key_text(r.provider, 64),
          key_text(public_model_name(r.model), 128),
          key_text(r.repo, 128),
          key_text(r.branch, 256),
          r.surface,
          cut_to_units(r.ticket, 64),
          sum};
}

std::string key_text(std::string_view text, std::size_t units) {
  return text.empty() ? std::string{untagged} : cut_to_units(text, units);
}

std::string cost_problem(const totals& sum) {
  const auto cost = std::max(sum.cost, sum.cost_ingested);
  return cost < 0 || cost >= too_costly ? "its cost is not between $0 and the server's limit of "
                                          "$1,000,000; check the model's price"
                                        : "";
}

std::string envelope_json(const cloud_config& config, timestamp now, const envelope_rows& rows) {
  return json_object([&](json_writer& out) {
    const auto write_rows = [&](std::string_view name, row_kind kind) {
      out.key(name).array([&] {
        for (const auto& [kind_of_row, json] : rows) {
          if (kind_of_row == kind) out.raw(json);
        }
      });
    };
    out.field("schema_version", 2);
    out.field("device_id", config.device_id);
    out.field("workspace_id", config.workspace_id);
    out.field("label", cut_to_units(config.shown_label(), 128));
    out.field("synced_at", now);
    out.key("payload").object([&] {
      write_rows("daily_rollups", row_kind::rollup);
      write_rows("session_summaries", row_kind::session);
      if (config.server == server_kind::session_days)
        write_rows("session_days", row_kind::session_day);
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
