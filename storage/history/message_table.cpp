#include "storage/history/message_table.hpp"

#include <algorithm>
#include <utility>

namespace budi {

namespace {

/// Hands `visit` the columns between `id` and `details`, in the table's order.
template <class Message, class Refs>
auto with_columns(Message& m, Refs& refs, const auto& visit) {
  return visit(m.key, m.kind, m.standing, m.time, refs.session, refs.context, refs.model,
               refs.activity, m.tokens.input, m.tokens.output, m.tokens.cache_write,
               m.tokens.cache_read, m.cost.ingested, m.cost.effective, m.cost.source);
}
constexpr int details_column = 16;

/// What no query selects by, packed into `details`. In stored order: append, never reorder.
template <class Message>
void with_details(Message& m, auto& visit) {
  visit(m.tokens.cache_write_1h, m.terms.tier, m.terms.fast, m.terms.us_only, m.terms.spans_calls,
        m.terms.web_searches, m.terms.billed, m.terms.agent_estimate, m.cost.input, m.cost.output,
        m.cost.cache_write, m.cost.cache_read, m.cost.cache_savings, m.cost.rate_assumed,
        m.terms.host, m.terms.billed_is_share, m.edition, m.thread, m.terms.further_calls);
}

/// After `with_details` come, for each tag, its result's size and its partner's position, from 1.
void pack_tag_details(const std::vector<tag>& tags, packer& out) {
  auto count = tags.size();
  out(count);
  for (const auto& one : tags) {
    const auto partner = std::ranges::find(tags, one.partner, &tag::ref);
    auto position = partner == tags.end() ? 0 : partner - tags.begin() + 1;
    out(one.result_bytes, position);
  }
}

void unpack_tag_details(unpacker& in, std::vector<tag>& tags) {
  std::size_t count = 0;
  in(count);
  if (count != tags.size()) return;
  for (auto& one : tags) {
    std::size_t position = 0;
    in(one.result_bytes, position);
    if (position >= 1 && position <= count) one.partner = tags[position - 1].ref;
  }
}

/// Leaves the names as they are.
void read_row(const rows& row, stored_message& into) {
  auto& m = into.value;
  with_columns(m, into.refs, [&](auto&... values) { row.read(into.id, values...); });
  unpacker details{row.text(details_column)};
  with_details(m, details);
  m.tags.clear();
  into.refs.labels.clear();
  for_each_stored_tag(row.text(details_column + 1), [&](std::int32_t ref, row_id label_id) {
    m.tags.push_back({.ref = ref});
    into.refs.labels.push_back(label_id);
  });
  unpack_tag_details(details, m.tags);
}

}  // namespace

std::optional<stored_message> message_table::load(row_id id) {
  auto row = db_.query("SELECT * FROM messages WHERE id = ?", id);
  if (!row.next()) return std::nullopt;
  std::optional<stored_message> found{std::in_place};
  read_row(row, *found);
  auto& m = found->value;
  const auto& refs = found->refs;
  m.session = names_.session_of(refs.session);
  m.model = names_.model_of(refs.model);
  m.context = names_.context_of(refs.context);
  m.activity = names_.label_of(refs.activity);
  for (std::size_t i = 0; i < m.tags.size(); ++i) m.tags[i].label = names_.label_of(refs.labels[i]);
  return found;
}

void message_table::scan_session(row_id session, const time_window& window,
                                 const std::function<void(const stored_message&)>& visit) {
  stored_message one;
  for (auto row = db_.query(
           "SELECT * FROM messages WHERE session = ? AND time >= ? AND time < ? ORDER BY time",
           session, window.since.value_or(timestamp{}), window.until.value_or(end_of_time));
       row.next();) {
    read_row(row, one);
    visit(one);
  }
}

std::vector<message> message_table::outline_of(row_id session) {
  std::vector<message> found;
  scan_session(session, {}, [&](const stored_message& stored) {
    auto& m = found.emplace_back(stored.value);
    m.model = names_.model_of(stored.refs.model);
    m.tags.clear();
  });
  std::ranges::sort(found, {}, [](const message& m) { return std::pair{m.time, m.key}; });
  return found;
}

void message_table::write(std::string_view sql, row_id id, const message& m,
                          const message_refs& refs) {
  details_.clear();
  tags_.clear();
  with_details(m, details_);
  pack_tag_details(m.tags, details_);
  for (std::size_t i = 0; i < m.tags.size(); ++i) tags_(m.tags[i].ref, refs.labels[i]);
  with_columns(m, refs, [&](const auto&... values) {
    db_.run(sql, id, values..., blob{details_.bytes()}, blob{tags_.bytes()});
  });
}

// OR FAIL spares a statement journal; any failure rolls the whole transaction back anyway.
void message_table::insert(row_id id, const message& m, const message_refs& refs) {
  write("INSERT OR FAIL INTO messages VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)", id, m, refs);
}

void message_table::replace(row_id id, const message& m, const message_refs& refs) {
  write(
      "UPDATE OR FAIL messages SET (kind, standing, time, session, context, model, activity, "
      "input_tokens, output_tokens, "
      "cache_creation_tokens, cache_read_tokens, cost_ingested, cost_effective, price_source, "
      "details, tags) = "
      "(?3,?4,?5,?6,?7,?8,?9,?10,?11,?12,?13,?14,?15,?16,?17,?18) WHERE id = ?1",
      id, m, refs);
}

void message_table::remove(row_id id) { db_.run("DELETE FROM messages WHERE id = ?", id); }

}  // namespace budi
