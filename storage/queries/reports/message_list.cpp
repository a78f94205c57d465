#include "storage/queries/reports/message_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "messages/http.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/queries/reports/usage_scan.hpp"

namespace budi {

namespace {

std::string id_list(const std::set<row_id>& ids) {
  std::string text;
  for (const auto id : ids) text.append(text.empty() ? "" : ",").append(std::to_string(id));
  return "[" + text + "]";
}

/// A filter as a condition on `messages m`, with the parameters 1 to 6.
class message_selection {
 public:
  message_selection(database& db, const usage_filter& filter, bool with_prompts)
      : db_(db), window_(filter.window), with_prompts_(with_prompts) {
    std::set<row_id> sessions;
    std::set<row_id> contexts;
    std::set<row_id> models;
    usage_scan{db, filter}.for_each("", [&](const usage_cell& cell) {
      sessions.insert(cell.session);
      contexts.insert(cell.context);
      models.insert(cell.entry.model);
    });
    sessions_ = id_list(sessions);
    contexts_ = id_list(contexts);
    models_ = id_list(models);
  }

  /// `select` ends with the tables, and `rest` may go on with AND.
  rows query(std::string_view select, std::string_view rest, const auto&... more) const {
    return db_.query(
        fmt::format("{} WHERE m.session IN (SELECT value FROM json_each(?1)) AND +m.context IN "
                    "(SELECT value FROM json_each(?2)) AND +m.model IN (SELECT value FROM "
                    "json_each(?3)) AND m.time >= ?4 AND m.time < ?5 AND (m.kind IN ({}, {}) OR "
                    "(?6 AND m.kind = {})) {}",
                    select, static_cast<int>(message_kind::call),
                    static_cast<int>(message_kind::remainder),
                    static_cast<int>(message_kind::prompt), rest),
        sessions_, contexts_, models_, window_.since.value_or(timestamp{}),
        window_.until.value_or(end_of_time), with_prompts_, more...);
  }

 private:
  database& db_;
  time_window window_;
  bool with_prompts_;
  std::string sessions_;
  std::string contexts_;
  std::string models_;
};

std::string_view confidence_of(price_source source, bool has_tokens) {
  if (source == price_source::vendor) return "exact";
  return source == price_source::none && has_tokens ? "estimated_unknown_model" : "estimated";
}

std::string order_for(const message_query& query) {
  const text_map columns{{"timestamp", "m.time"},      {"cost", "cost_effective"},
                         {"model", "models.name"},     {"tokens", "input_tokens + output_tokens"},
                         {"provider", "c.provider"},   {"branch", "git_branch"},
                         {"git_branch", "git_branch"}, {"ticket", "ticket"},
                         {"repo_id", "repo_id"}};
  if (!columns.contains(query.sort_by)) {
    std::vector<std::string> known;
    for (const auto& [name, column] : columns) known.push_back(name);
    throw failure{error_code::invalid_input, unknown_word("sort key", query.sort_by, known)};
  }
  return fmt::format("{0} {1}, m.time {1}, m.key {1}", columns.at(query.sort_by),
                     query.ascending ? "ASC" : "DESC");
}

void write_message(json_writer& out, database& db, const stored_message& stored) {
  const auto& m = stored.value;
  out.field("id", fmt::format("{:016x}", static_cast<std::uint64_t>(m.key)));
  out.field("session_id", m.session);
  out.field("timestamp", m.time);
  out.field("role", m.is_billed() ? "assistant" : "user");
  out.field_or_null("model", m.model);
  out.field("provider", m.context.provider);
  out.field_or_null("repo_id", m.context.repo_id);
  out.field_or_null("git_branch", m.context.branch);
  out.field("input_tokens", m.tokens.input);
  out.field("output_tokens", m.tokens.output);
  out.field("cache_creation_tokens", m.tokens.cache_write);
  out.field("cache_read_tokens", m.tokens.cache_read);
  out.field("cost_cents", to_cents(m.cost.effective));
  out.field("cost_confidence",
            m.is_billed() ? confidence_of(m.cost.source, m.tokens.total() > 0) : "n/a");
  out.field("surface", name_of(m.context.surface));
  if (m.is_billed()) {
    out.field(
        "assistant_sequence",
        db.value<std::int64_t>("SELECT count(*) FROM messages WHERE session = ?1 AND time <= "
                               "?2 AND kind IN (?5, ?6) AND (time, kind, key) <= (?2, ?3, ?4)",
                               stored.refs.session, m.time, m.kind, m.key, message_kind::call,
                               message_kind::remainder));
  }
  std::vector<std::string> tools;
  std::vector<label> tags;
  if (!m.activity.value.empty()) tags.push_back(m.activity);
  if (!m.context.ticket.empty()) tags.push_back({"ticket_id", m.context.ticket});
  for (const auto& one : m.tags) {
    if (one.label.key == tag_keys::tool) {
      tools.push_back(one.label.value);
    } else {
      tags.push_back(one.label);
    }
  }
  out.field("tools", tools);
  out.key("tags").objects(tags, [&](const label& one) {
    out.field("key", one.key);
    out.field("value", one.value);
  });
}

}  // namespace

void write_messages(json_writer& out, database& db, const message_query& query) {
  const auto order = order_for(query);
  const transaction snapshot{db, transaction::reading};
  const message_selection selection{db, query.filter, query.with_prompts};
  const std::string tables =
      " FROM messages m CROSS JOIN contexts c ON c.id = m.context CROSS JOIN models ON models.id = "
      "m.model CROSS JOIN sessions s ON s.id = m.session";
  const std::string matches =
      "AND (?7 = '' OR instr(lower(s.session_id || char(10) || models.name || char(10) || "
      "c.provider || char(10) || repo_id || char(10) || git_branch || char(10) || ticket), "
      "lower(?7)))";
  std::vector<row_id> ids;
  for (auto row = selection.query("SELECT m.id" + tables,
                                  fmt::format("{} ORDER BY {} LIMIT ?8 OFFSET ?9", matches, order),
                                  query.search, query.limit, query.offset);
       row.next();) {
    ids.push_back(row.integer(0));
  }
  dictionary names{db};
  message_table messages{db, names};
  out.key("messages").objects(ids, [&](row_id id) {
    if (const auto stored = messages.load(id)) write_message(out, db, *stored);
  });
  auto count = selection.query("SELECT count(*)" + tables, matches, query.search);
  out.field("total_count", count.next() ? count.integer(0) : 0);
}

void write_cost_confidence(json_writer& out, database& db, const usage_filter& filter) {
  const transaction snapshot{db, transaction::reading};
  const message_selection selection{db, filter, false};
  std::map<std::string_view, totals> sums;
  totals all = run_report(db, {.filter = filter}).total;
  const auto take = [&](const message& m) {
    const auto part = totals::of(m);
    sums[confidence_of(m.cost.source, m.tokens.total() > 0)] += part;
    all -= part;
  };
  dictionary names{db};
  message_table messages{db, names};
  // Most calls are at a list's price, and only the others need to be loaded.
  for (auto row = selection.query("SELECT m.id FROM messages m", "AND price_source IN (?7, ?8)",
                                  price_source::none, price_source::vendor);
       row.next();) {
    if (const auto stored = messages.load(row.integer(0))) take(stored->value);
  }
  if (all.calls != 0 || all.cost != 0) sums["estimated"] += all;
  out.objects(sums, [&](const auto& entry) {
    out.field("confidence", entry.first);
    out.field("message_count", entry.second.calls);
    out.field("cost_cents", to_cents(entry.second.cost));
  });
}

void write_filter_options(json_writer& out, database& db, const usage_filter& filter,
                          std::size_t limit) {
  constexpr std::array<std::string_view, 4> lists{"agents", "models", "projects", "branches"};
  const std::array<report_query, 4> queries{{{filter, {dimension::provider}},
                                             {filter, {dimension::model}},
                                             {filter, {dimension::repo}},
                                             {filter, {dimension::branch}}}};
  const auto reports = run_reports(db, queries);
  for (std::size_t i = 0; i < lists.size(); ++i) {
    std::vector<std::string> values;
    for (const auto& row : reports[i].rows) {
      if (values.size() < limit) values.push_back(or_untagged(row.keys[0]));
    }
    out.field(lists.at(i), values);
  }
}

}  // namespace budi
