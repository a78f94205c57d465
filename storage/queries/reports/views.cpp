#include "storage/queries/reports/views.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/pricing/model_names.hpp"
#include "storage/queries/outcomes/commit_costs.hpp"
#include "storage/queries/outcomes/pull_request_costs.hpp"
#include "storage/queries/reports/blocks.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

using by = dimension;

std::string name_in(const report_row& row, std::size_t key = 0) {
  return or_untagged(row.keys[key]);
}
std::string top_in(const report_row& row, std::size_t part) { return or_untagged(row.top(part)); }

fields describe_model(const report_row& row, database& /*db*/) {
  const auto& id = row.keys[0];
  const auto shown = display_model(id);
  std::string placeholder = id.empty() ? "not_attributed" : "none";
  if (row.keys[1] == "cursor" && (id == "auto" || id == "default")) placeholder = "cursor_auto";
  return {{"model", name_in(row)},
          {"provider", row.keys[1]},
          {"provider_model_id", name_in(row)},
          {"display_name", or_untagged(shown.name)},
          {"effort_modifier", shown.effort},
          {"placeholder", placeholder}};
}

fields describe_ticket(const report_row& row, database& /*db*/) {
  return {{"ticket_id", name_in(row)},
          {"ticket_prefix", std::string{ticket_prefix_of(row.keys[0])}},
          {"top_branch", top_in(row, 0)},
          {"top_repo_id", top_in(row, 1)},
          {"source", std::string{ticket_source_of(row.keys[0])}}};
}

fields describe_activity(const report_row& row, database& /*db*/) {
  return {{"activity", name_in(row)},
          {"top_branch", top_in(row, 0)},
          {"top_repo_id", top_in(row, 1)},
          {"source", std::string{row.keys[0].empty() ? "" : "rule"}},
          {"confidence", row.top(2)}};
}

fields describe_file(const report_row& row, database& /*db*/) {
  const auto confidence = row.top(3);
  std::string source = confidence == "high" ? "tool_arg" : "cwd_relative";
  if (confidence.empty()) source.clear();
  return {{"file_path", name_in(row)},
          {"top_branch", top_in(row, 0)},
          {"top_repo_id", top_in(row, 1)},
          {"top_ticket_id", top_in(row, 2)},
          {"source", source},
          {"confidence", confidence}};
}

fields describe_tool(const report_row& row, database& /*db*/) {
  const auto uses = [&](const std::string& outcome) {
    const auto found = row.parts[0].find(outcome);
    return found == row.parts[0].end() ? 0 : found->second.uses;
  };
  return {{"tool", name_in(row)},
          {"use_count", row.keys[0].empty() ? 0 : row.sum.uses},
          {"success_count", uses("success")},
          {"error_count", uses("error")},
          {"denied_count", uses("denied")},
          {"retry_count", uses("retry")}};
}

fields message_counts(const totals& sum) {
  return {{"assistant_messages", sum.calls},
          {"user_messages", sum.prompts},
          {"total_messages", sum.calls + sum.prompts},
          {"estimated_cost", to_dollars(sum.cost)},
          {"total_cost_cents", to_cents(sum.cost)}};
}

fields describe_provider(const report_row& row, database& db) {
  return fields{{"provider", name_in(row)}, {"display_name", agent_display_name(db, row.keys[0])}} +
         message_counts(row.sum);
}

fields describe_block(const report_row& row, database& /*db*/) {
  const auto block = usage_block::of(row);
  const auto pace = pace_of(row, now());
  return {{"started_at", row.keys[0]},
          {"ended_at", format_timestamp(block.end)},
          {"is_active", pace.active},
          {"estimated", block.estimated},
          {"burn_rate_cents_per_hour", to_cents(pace.per_hour)},
          {"projected_cost_cents", to_cents(pace.projected)}};
}

view over_time(std::string name, std::string heading, dimension unit, std::string_view key) {
  return {
      std::move(name), std::move(heading), {unit}, {}, "", [key](const report_row& row, database&) {
        return fields{
            {key, row.keys[0]}, {"label", row.keys[0]}, {"tool_call_count", row.sum.uses}};
      }};
}

std::vector<view> make_views() {
  return {
      {"projects",
       "Repository",
       {by::repo},
       {by::folder},
       "",
       [](const report_row& row, database&) {
         return fields{
             {"repo_id", name_in(row)},
             {"display_path", row.keys[0].empty() ? std::string{no_repository} : row.top(0)}};
       }},
      {"branches",
       "Branch",
       {by::branch, by::repo},
       {},
       "",
       [](const report_row& row, database&) {
         return fields{{"git_branch", name_in(row)}, {"repo_id", name_in(row, 1)}};
       }},
      {"tickets", "Ticket", {by::ticket}, {by::branch, by::repo}, "", describe_ticket},
      {"models", "Model", {by::model, by::provider}, {}, "", describe_model},
      {"providers", "Agent", {by::provider}, {}, "", describe_provider},
      {"activities",
       "Activity",
       {by::tag},
       {by::branch, by::repo, by::tag_detail},
       std::string{tag_keys::activity},
       describe_activity},
      {"files",
       "File",
       {by::tag},
       {by::branch, by::repo, by::ticket, by::tag_detail},
       std::string{tag_keys::file},
       describe_file},
      {"tools", "Tool", {by::tag}, {by::tag_detail}, std::string{tag_keys::tool}, describe_tool},
      {"subagents",
       "Subagent",
       {by::subagent},
       {},
       "",
       [](const report_row& row, database&) {
         return fields{{"subagent", name_in(row)},
                       {"category", std::string{row.keys[0].empty() ? "main" : "subagent"}}};
       }},
      {"surfaces",
       "Surface",
       {by::surface},
       {},
       "",
       [](const report_row& row, database&) {
         return fields{{"surface", name_in(row)}} + message_counts(row.sum);
       }},
      over_time("hourly", "Hour", by::hour, "hour"),
      over_time("daily", "Day", by::day, "date"),
      over_time("weekly", "Week of", by::week, "week"),
      over_time("monthly", "Month", by::month, "month"),
      {"blocks", "Block from", {by::hour}, {}, "", describe_block, run_blocks},
      {"prs", "Pull request", {by::branch}, {}, "", describe_pull_request, run_pull_requests},
      {"commits", "Commit", {by::folder}, {}, "", describe_commit, run_commits},
  };
}

}  // namespace

fields view::fields_of(const report_row& row, database& db) const {
  auto all = describe(row, db);
  if (name != "blocks") all.push_back({"session_count", row.sessions});
  all = std::move(all) + usage_fields(row.sum);
  // Last, so that the earlier columns of a CSV file keep their places.
  if (name == "blocks") all.push_back({"provider", usage_block::of(row).provider});
  return all;
}

const std::vector<view>& list_views() {
  static const auto views = make_views();
  return views;
}

const view* find_view(std::string_view name) {
  const auto found = std::ranges::find(list_views(), name, &view::name);
  return found == list_views().end() ? nullptr : &*found;
}

view tag_view(const std::string& key) {
  const std::map<std::string, dimension> built_in{
      {"provider", by::provider}, {"model", by::model},
      {"surface", by::surface},   {"repo", by::repo},
      {"repo_id", by::repo},      {"branch", by::branch},
      {"git_branch", by::branch}, {"ticket", by::ticket},
      {"ticket_id", by::ticket},  {"ticket_prefix", by::ticket_prefix},
      {"subagent", by::subagent}, {"tool_outcome", by::tag_detail}};
  const auto found = built_in.find(key);
  return {"tag",
          key,
          {found == built_in.end() ? by::tag : found->second},
          {},
          key == "tool_outcome" ? std::string{tag_keys::tool} : key,
          [key](const report_row& row, database&) {
            return fields{{"key", key}, {"value", name_in(row)}};
          }};
}

const view& folder_view() {
  static const view folders{
      "non_repo",
      "Folder without a repository",
      {by::folder},
      {},
      "",
      [](const report_row& row, database&) {
        return fields{{"repo_id", std::string{untagged}}, {"display_path", name_in(row)}};
      }};
  return folders;
}

const view& project_view() {
  static const view projects{"projects", "Repository or folder", {by::project}};
  return projects;
}

std::string project_label(const std::string& project, const environment& env) {
  if (project.empty()) return std::string{no_repository};
  if (!is_absolute_path(project)) return project;
  const auto path = env.abbreviate(project);
  const auto name = folder_name(path);
  const auto parent = path.substr(0, static_cast<std::size_t>(name.data() - path.data()));
  return parent.empty() ? path : std::string{name} + " (in " + parent + ")";
}

std::string project_short_name(const std::string& project, const environment& env) {
  if (project.empty()) return std::string{no_repository};
  const auto path = env.abbreviate(project);
  return std::string{is_absolute_path(project) ? folder_name(path) : after_last(project, '/')};
}

page run_non_repo(database& db, usage_filter filter, std::optional<std::size_t> limit) {
  filter.repos = {std::string{untagged}};
  return run_view(db, folder_view(), filter, time_zone::local(), limit);
}

page run_view(database& db, const view& which, const usage_filter& filter, const time_zone& zone,
              std::optional<std::size_t> limit) {
  constexpr std::size_t default_limit = 30;
  page result{.shown = which.run ? which.run(db, filter)
                                 : run_report(db, {filter, which.group_by, which.parts,
                                                   which.tag_key, zone}),
              .limit = limit.value_or(which.is_over_time() ? 0 : default_limit)};
  auto& rows = result.shown.rows;
  result.total_rows = std::ssize(rows);
  if (result.limit == 0 || rows.size() <= result.limit) return result;
  const auto cut = static_cast<std::ptrdiff_t>(rows.size() - result.limit);
  const auto first = which.is_over_time() ? rows.begin() : rows.end() - cut;
  std::for_each(first, first + cut, [&](const report_row& row) { result.other += row.sum; });
  rows.erase(first, first + cut);
  return result;
}

}  // namespace budi
