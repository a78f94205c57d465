#include "net/api/quota_json.hpp"

#include <algorithm>

#include "storage/history/agent_names.hpp"
#include "storage/queries/reports/views.hpp"

namespace budi {

namespace {

void write_identity(json_writer& out, const quota_window& window) {
  out.field("provider", window.meter.provider);
  out.field("limit_id", window.meter.limit_id);
  out.field("window_minutes", window.meter.minutes);
  out.field("name", meter_name(window));
  out.field("resets_at", window.resets);
}

void write_standing(json_writer& out, const quota_window& window, timestamp now) {
  write_identity(out, window);
  out.field("used_percent", to_percent(window.used_at(now)));
  out.field("observed_at", window.observed);
  out.field("started_at", window.start);
  out.field("has_reset", window.has_reset(now));
  out.field("last_used_percent", to_percent(window.used));
  out.field("percent_per_hour", window.has_reset(now) ? 0 : window.pace(now) / 100);
  out.field("runs_out_at", window.runs_out(now));
  out.field_or_null("plan_type", window.plan);
  out.field_or_null("limit_name", window.limit_name);
}

void write_list_value(json_writer& out, const totals& sum) {
  out.field("list_cost_cents", to_cents(sum.cost_ingested));
  out.field("message_count", sum.calls);
  out.field("unpriced_calls", sum.unpriced_calls);
}

void write_use(json_writer& out, const environment& env, const window_use& use) {
  const auto write_user = [&](const window_user& user, const std::string& project) {
    out.field("project", or_untagged(project));
    out.field("label", project_label(project, env));
    out.field("percent", user.percent);
    write_list_value(out, user.sum);
  };
  write_list_value(out, use.sum);
  out.field("cents_per_percent",
            use.per_percent ? std::optional{to_cents(*use.per_percent)} : std::nullopt);
  out.field("calls_since_reading", use.unmetered.calls);
  out.field_or_null("doubt", use.doubt);
  out.key("sessions").objects(use.sessions, [&](const window_user& user) {
    out.field("session_id", user.name);
    write_user(user, user.project);
  });
  out.key("projects").objects(use.projects, [&](const window_user& user) {
    write_user(user, user.name);
  });
}

void write_past(json_writer& out, const quota_window& window) {
  write_identity(out, window);
  out.field("started_at", window.start);
  out.field("peak_percent", to_percent(window.peak()));
  out.field("hit_at", window.first_refusal);
  out.key("readings").objects(window.history, [&](const quota_point& point) {
    out.field("observed_at", point.time);
    out.field("used_percent", to_percent(point.used));
  });
}

}  // namespace

void write_meter_states(json_writer& out, const std::vector<meter_state>& states, timestamp now) {
  out.objects(states, [&](const meter_state& state) { write_standing(out, state.current, now); });
}

void write_quota_report(json_writer& out, database& db, const environment& env,
                        const quota_report& found) {
  const auto name_agent = [&](const std::string& provider) {
    out.field("agent", agent_display_name(db, provider));
  };
  out.key("windows").objects(found.meters, [&](const meter_report& meter) {
    write_standing(out, meter.state.current, found.time);
    name_agent(meter.state.current.meter.provider);
    out.key("others").objects(meter.state.others, [&](const quota_window& other) {
      write_standing(out, other, found.time);
    });
    if (!meter.use) return out.field("estimate", nullptr);
    out.key("estimate").object([&] { write_use(out, env, *meter.use); });
  });
  out.key("hits").objects(found.hits, [&](const quota_window& hit) {
    write_identity(out, hit);
    name_agent(hit.meter.provider);
    out.field("hit_at", hit.first_refusal);
    out.field("last_refused_at", hit.last_refusal);
  });
  out.key("plans").objects(found.plans, [&](const plan_value& value) {
    out.field("provider", value.provider);
    name_agent(value.provider);
    out.field("price_cents", to_cents(value.price));
    write_list_value(out, value.sum);
    out.field("multiple", value.multiple());
    out.field("cycle_start", value.start);
    out.field("cycle_end", value.end);
  });
  if (found.history) {
    out.key("history").objects(*found.history, [&](const quota_window& window) {
      write_past(out, window);
      name_agent(window.meter.provider);
    });
  }
  out.field("notes", found.notes);
}

}  // namespace budi
