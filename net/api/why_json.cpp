#include "net/api/why_json.hpp"

#include <algorithm>
#include <span>

#include "net/api/report_json.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/queries/causes/session_walk.hpp"
#include "storage/queries/reports/views.hpp"

namespace budi {

namespace {

fields result_fields(const carried& sum) {
  return {{"result_count", sum.count},
          {"tokens", sum.tokens},
          {"later_calls", sum.later_calls},
          {"cost_cents", to_cents(sum.cost)}};
}

void write_misses(json_writer& out, const cause_totals& sum) {
  out.array([&] {
    sum.misses.for_each([&](miss_reason reason, const outlay& missed) {
      out.object([&] {
        out.field("reason", wording_of(reason).name);
        out.field("label", wording_of(reason).label);
        out.field("count", missed.count);
        out.field("tokens", missed.tokens);
        out.field("cost_cents", to_cents(missed.cost));
      });
    });
  });
}

struct seen_call {
  timestamp time;
  row_id context = 0;
  prompt_view view;
};

void write_seen_call(json_writer& out, const seen_call& call) {
  out.field("timestamp", call.time);
  call.view.tokens.for_each(
      [&](cause part, std::int64_t tokens) { out.field(wording_of(part).name, tokens); });
  out.field("compacted", call.view.compacted);
  out.field_or_null("miss", call.view.miss ? wording_of(*call.view.miss).name : "");
  out.field("miss_cost_cents", to_cents(call.view.miss_cost));
}

}  // namespace

std::vector<cause> ranked_causes(const cause_totals& sum) {
  std::vector<cause> causes;
  sum.costs.for_each([&](cause which, money) { causes.push_back(which); });
  std::stable_sort(causes.begin(), causes.end() - 1,
                   [&](cause a, cause b) { return sum.costs[a] > sum.costs[b]; });
  return causes;
}

fields cause_fields(cause which, const cause_totals& sum) {
  const auto& words = wording_of(which);
  const auto cost = sum.costs[which];
  return {{"cause", std::string{words.name}},
          {"cost_cents", to_cents(cost)},
          {"share", cost == 0 ? 0 : static_cast<double>(cost) / static_cast<double>(sum.cost())},
          {"label", std::string{words.label}},
          {"meaning", std::string{words.meaning}}};
}

void write_causes(json_writer& out, const explanation& why,
                  const std::vector<cost_finding>& found) {
  out.key("causes").objects(ranked_causes(why.sum),
                            [&](cause which) { write_fields(out, cause_fields(which, why.sum)); });
  out.key("findings").objects(found, [&](const cost_finding& one) {
    out.field("kind", one.kind);
    out.field_or_null("subject", one.subject);
    out.field("cost_cents", to_cents(one.measured.cost));
    out.field("count", one.measured.count);
    out.field("tokens", one.measured.tokens);
    out.field("evidence", one.evidence);
    out.field("action", one.action);
  });
}

void write_explanation(json_writer& out, database& db, const environment& env,
                       const explanation& why, std::optional<std::size_t> limit) {
  constexpr std::size_t default_limit = 10;
  const auto list = [&](std::string_view name, const auto& items, const auto& write) {
    const auto most = limit == 0 ? items.size() : limit.value_or(default_limit);
    out.key(name).objects(std::span{items}.first(std::min(items.size(), most)), write);
  };
  const auto write_project = [&](const std::string& project) {
    out.field("project", or_untagged(project));
    out.field("project_label", project_label(project, env));
  };
  out.field("total_cost_cents", to_cents(why.usage.total.cost));
  out.field("message_count", why.usage.total.calls);
  write_causes(out, why, findings_in(db, env, why));
  list("tools", why.tools, [&](const result_item& one) {
    write_fields(out, fields{{"tool", one.name}} + result_fields(one.all));
  });
  list("mcp_servers", why.mcp_servers, [&](const result_item& one) {
    write_fields(out, fields{{"server", one.name}} + result_fields(one.all));
  });
  list("files", why.files, [&](const result_item& one) {
    write_fields(out, fields{{"file_path", one.name}} + result_fields(one.all));
    write_project(one.project);
  });
  list("base_prompts", why.base_prompts, [&](const base_prompt_item& one) {
    write_project(one.project);
    write_fields(out, {{"provider", one.provider},
                       {"display_name", agent_display_name(db, one.provider)},
                       {"session_count", one.sessions},
                       {"first_tokens", one.first_tokens},
                       {"latest_tokens", one.latest_tokens},
                       {"cost_cents", to_cents(one.cost)}});
  });
  write_misses(out.key("cache_misses"), why.sum);
  out.field("unthreaded_calls", why.sum.unthreaded.count);
  out.field("unthreaded_cost_cents", to_cents(why.sum.unthreaded.cost));
  out.field("unpriced_calls", why.usage.total.unpriced_calls);
  write_unpriced(out, why.usage);
}

void write_session_context(json_writer& out, database& db, const environment& env,
                           const std::string& provider, const std::string& session) {
  const auto id = db.value<row_id>("SELECT id FROM sessions WHERE session_id = ? AND provider = ?",
                                   session, provider);
  dictionary names{db};
  std::vector<std::vector<seen_call>> threads;
  thread_id current = no_thread;
  session_walk{db, names, env}.run(
      id.value_or(0), {}, [&](thread_id thread, const thread_call& call, const prompt_view& view) {
        if (std::exchange(current, thread) != thread) threads.emplace_back();
        threads.back().push_back({call.time, call.context, view});
      });
  const auto subagent_of = [&](const std::vector<seen_call>& calls) -> const std::string& {
    return names.context_of(calls.front().context).subagent;
  };
  std::ranges::stable_sort(threads, {}, [&](const auto& calls) {
    return std::pair{!subagent_of(calls).empty(), calls.front().time};
  });
  out.key("threads").objects(threads, [&](const auto& calls) {
    out.field_or_null("subagent", subagent_of(calls));
    out.key("calls").objects(calls, [&](const seen_call& call) { write_seen_call(out, call); });
  });
}

}  // namespace budi
