#include "net/api/session_json.hpp"

#include "messages/basics/text.hpp"
#include "net/api/report_json.hpp"

namespace budi {

std::string short_id(const std::string& id) { return clean_text(id, 8); }

fields session_fields(const session_info& session) {
  return fields{{"id", session.id},
                {"id_short", short_id(session.id)},
                {"provider", session.provider},
                {"surface", session.surface},
                {"title", session.title},
                {"started_at", format_timestamp(session.started)},
                {"ended_at", format_timestamp(session.ended)},
                {"duration_ms", (session.ended - session.started).count()},
                {"cost_confidence",
                 std::string{session.sum.unpriced_calls > 0 ? "estimated_unknown_model"
                                                            : "estimated"}}} +
         usage_fields(session.sum);
}

void write_session(json_writer& out, const session_info& session) {
  write_fields(out, session_fields(session));
  out.field("models", session.models);
  out.field("repo_ids", session.repos);
  out.field("git_branches", session.branches);
  if (session.provider == "cursor") out.field("cost_lag_hint", cursor_lag_hint);
}

void write_health(json_writer& out, const session_info& session, const session_health& health) {
  out.field("state", name_of(health.state));
  out.field("message_count", session.sum.calls);
  out.field("user_prompt_count", session.sum.prompts);
  out.field("total_cost_cents", to_cents(session.sum.cost));
  if (session.provider == "cursor") out.field("cost_lag_hint", cursor_lag_hint);
  out.field("tip", health.tip);
  const auto write_reading = [&](const vital& one) {
    out.field("state", name_of(one.state));
    out.field("label", one.label);
  };
  std::vector<vital> scored;
  out.key("vitals").object([&] {
    for (const auto& one : health.vitals) {
      if (one.state == health_state::insufficient_data) {
        out.field(one.name, nullptr);
      } else {
        out.key(one.name).object([&] { write_reading(scored.emplace_back(one)); });
      }
    }
  });
  out.key("details").objects(scored, [&](const vital& one) {
    out.field("vital", one.name);
    write_reading(one);
    out.field("tip", one.tip);
  });
}

void write_curve(json_writer& out, std::span<const session_step> steps) {
  std::int64_t sequence = 0;
  money so_far = 0;
  out.array([&] {
    for (const auto& step : steps) {
      if (step.kind != message_kind::call && step.kind != message_kind::remainder) continue;
      so_far += step.cost;
      out.object([&] {
        out.field("assistant_sequence", ++sequence);
        out.field("timestamp", step.time);
        out.field("input_tokens", step.tokens.input);
        out.field("output_tokens", step.tokens.output);
        out.field("cache_tokens", step.tokens.cache_read + step.tokens.cache_write);
        out.field("tokens", step.tokens.total());
        out.field("cumulative_cost_cents", to_cents(so_far));
      });
    }
  });
}

void write_tags(json_writer& out, const std::vector<label>& tags) {
  out.objects(tags, [&](const label& one) {
    out.field("key", one.key);
    out.field("value", one.value);
  });
}

}  // namespace budi
