#include "net/cloud/usage_row.hpp"

#include <algorithm>
#include <cmath>

#include "net/crypto.hpp"

namespace budi {

namespace {

/// Takes from both what they have in common.
void cancel(totals& ours, totals& covered) {
  const auto before = ours;
  const auto cancel_member = [&](std::int64_t totals::*member) {
    const auto common = std::min(ours.*member, covered.*member);
    ours.*member -= common;
    covered.*member -= common;
  };
  for (const auto member : {&totals::calls, &totals::input, &totals::output, &totals::cache_write,
                            &totals::cache_read, &totals::cost_ingested})
    cancel_member(member);
  if (before.cost_ingested == 0) return cancel_member(&totals::cost);
  // The two may have had different team prices, so what is left keeps our own discount.
  ours.cost = static_cast<money>(static_cast<__int128>(before.cost) * ours.cost_ingested /
                                 before.cost_ingested);
}

}  // namespace

usage_rows merged(usage_rows rows) {
  std::ranges::stable_sort(rows, {}, &usage_row::key);
  usage_rows distinct;
  for (auto& row : rows) {
    if (distinct.empty() || distinct.back().key() != row.key()) {
      distinct.push_back(std::move(row));
      continue;
    }
    distinct.back().sum += row.sum;
    if (distinct.back().ticket.empty()) distinct.back().ticket = row.ticket;
  }
  return distinct;
}

void write_usage_row(json_writer& out, const usage_row& row) {
  out.field("role", row.role);
  out.field("provider", row.provider);
  out.field("model", row.model);
  out.field("repo_id", row.repo);
  out.field("git_branch", row.branch);
  out.field("surface", row.surface);
  out.field_or_null("ticket", row.ticket);
  out.field_or_null("ticket_source", ticket_source_of(row.ticket));
  out.field("message_count", row.sum.calls);
  out.field("input_tokens", row.sum.input);
  out.field("output_tokens", row.sum.output);
  out.field("cache_creation_tokens", row.sum.cache_write);
  out.field("cache_read_tokens", row.sum.cache_read);
  out.field("cost_cents", to_cents(row.sum.cost_ingested));
  out.field("cost_cents_ingested", to_cents(row.sum.cost_ingested));
  out.field("cost_cents_effective", to_cents(row.sum.cost));
}

money cents_in(json_view value) { return std::llround(value.number().value_or(0) * one_cent); }

usage_row read_usage_row(json_view fields) {
  return {fields["role"].string(),
          fields["provider"].string(),
          fields["model"].string(),
          fields["repo_id"].string(),
          fields["git_branch"].string(),
          fields["surface"].string(),
          fields["ticket"].string(),
          {.calls = fields["message_count"].integer_or_zero(),
           .input = fields["input_tokens"].integer_or_zero(),
           .output = fields["output_tokens"].integer_or_zero(),
           .cache_write = fields["cache_creation_tokens"].integer_or_zero(),
           .cache_read = fields["cache_read_tokens"].integer_or_zero(),
           .cost = cents_in(fields["cost_cents_effective"]),
           .cost_ingested = cents_in(fields["cost_cents_ingested"])}};
}

totals billed_sum(const usage_rows& rows) {
  totals sum;
  for (const auto& row : rows) {
    if (row.role != "user") sum += row.sum;
  }
  return sum;
}

usage_rows beyond(usage_rows rows, usage_rows covered) {
  // Rows of the same key cancel first, then those of the same model, then those of the same agent.
  const auto pass = [&](const auto& likeness) {
    for (auto& known : covered) {
      for (auto& row : rows) {
        if (size_of(known.sum) > 0 && likeness(row) == likeness(known)) cancel(row.sum, known.sum);
      }
    }
    std::erase_if(rows, [](const usage_row& row) { return size_of(row.sum) == 0; });
  };
  pass([](const usage_row& row) { return row.key(); });
  pass([](const usage_row& row) { return std::tie(row.role, row.provider, row.model); });
  pass([](const usage_row& row) { return std::tie(row.role, row.provider); });
  return rows;
}

std::string session_day_id(std::string_view workspace_id, std::string_view day,
                           std::string_view provider, std::string_view session_id,
                           std::string_view mark) {
  constexpr std::size_t digits = 32;
  std::string parts;
  for (const auto part : {workspace_id, day, provider, session_id, mark}) (parts += part) += '\0';
  return sha256_hex(parts).substr(0, digits);
}

}  // namespace budi
