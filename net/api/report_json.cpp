#include "net/api/report_json.hpp"

namespace budi {

void write_fields(json_writer& out, const fields& values) {
  for (const auto& one : values)
    std::visit([&](const auto& value) { out.field(one.name, value); }, one.value);
}

void write_unpriced(json_writer& out, const report& found) {
  out.key("unpriced_models").objects(found.unpriced_models, [&](const auto& entry) {
    out.field("model", or_untagged(entry.first));
    out.field("message_count", entry.second);
  });
}

void write_rows(json_writer& out, database& db, const view& which, const report& found) {
  out.objects(found.rows,
              [&](const report_row& row) { write_fields(out, which.fields_of(row, db)); });
}

void write_page(json_writer& out, database& db, const view& which, const page& found) {
  write_rows(out.key("rows"), db, which, found.shown);
  if (const auto hidden = found.total_rows - std::ssize(found.shown.rows); hidden > 0) {
    out.key("other").object([&] {
      write_fields(out, fields{{"row_count", hidden}} + usage_fields(found.other));
    });
  }
  out.field("total_cost_cents", to_cents(found.shown.total.cost));
  out.field("total_rows", found.total_rows);
  out.field("shown_rows", found.shown.rows.size());
  out.field("limit", found.limit);
  out.field("unpriced_calls", found.shown.total.unpriced_calls);
  write_unpriced(out, found.shown);
}

void write_detail(json_writer& out, database& db, const detail& found) {
  write_fields(out, found.of->fields_of(found.row, db));
  if (found.of->name != "branches") out.field("repo_id", or_untagged(found.row.keys[1]));
  const auto write_usage = [&](const report_row& row) {
    write_fields(out, fields{{"session_count", row.sessions}} + usage_fields(row.sum));
  };
  out.key("branches").objects(found.by_branch.rows, [&](const report_row& row) {
    out.field("git_branch", or_untagged(row.keys[1]));
    out.field("repo_id", or_untagged(row.keys[2]));
    write_usage(row);
  });
  if (found.of->name != "files") return;
  out.key("tickets").objects(found.by_ticket.rows, [&](const report_row& row) {
    out.field("ticket_id", or_untagged(row.keys[1]));
    write_usage(row);
  });
}

}  // namespace budi
