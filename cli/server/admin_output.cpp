#include "cli/server/admin_output.hpp"

#include <fmt/core.h>

#include "cli/terminal/numbers.hpp"
#include "cli/terminal/table.hpp"
#include "messages/basics/error.hpp"

namespace budi {

int print_facts(const server_arguments& args, const facts& all, std::string_view note) {
  if (args.json) {
    print_json_object([&](json_writer& out) {
      for (const auto& [name, value] : all) out.field(name, value);
    });
    return 0;
  }
  for (const auto& [name, value] : all)
    console::line(fmt::format("{:<18} {}", name, printable(value)));
  if (!note.empty()) console::line("\n" + std::string{note});
  return 0;
}

sql_row chosen_workspace(const server_arguments& args, server_home& home) {
  auto rows = look_up(home, find_workspaces, args.workspace);
  if (rows.size() == 1) return std::move(rows[0]);
  throw failure{error_code::failed,
                rows.empty() ? "there is no such workspace; see `budi-server workspace list`"
                             : "there are several workspaces; name one with --workspace ID"};
}

int print_rows(const server_arguments& args, server_home& home,
               const std::vector<std::string>& names, const sql_rows& rows) {
  const auto is_time = [&](std::size_t i) {
    return names[i].ends_with("_at") || names[i].ends_with("_seen");
  };
  if (args.json) {
    print_json_object([&](json_writer& out) {
      out.key("rows").objects(rows, [&](const sql_row& row) {
        for (std::size_t i = 0; i < names.size(); ++i)
          is_time(i) ? out.field(names[i], row.time(i)) : out.field_or_null(names[i], row[i]);
      });
    });
    return 0;
  }
  std::vector<column> columns;
  for (std::size_t i = 0; i < names.size(); ++i)
    columns.push_back({names[i], i == 0 || is_time(i) ? cell_kind::fixed : cell_kind::name});
  table lines{columns};
  for (auto row : rows) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (const auto time = is_time(i) ? row.time(i) : std::nullopt)
        row.cells[i] = clock_text(*time);
    }
    lines.add(row.cells);
  }
  rows.empty() ? console::line("There are none.") : lines.print(home.out);
  return 0;
}

int report_change(const server_arguments& args, std::string_view what, std::string_view done,
                  bool existed) {
  if (!existed) {
    throw failure{error_code::failed,
                  fmt::format("there is no {0} '{1}'; `budi-server {0} list` shows the ids", what,
                              args.subject)};
  }
  return print_facts(args, {{std::string{done}, args.subject}});
}

}  // namespace budi
