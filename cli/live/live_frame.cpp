#include "cli/live/live_frame.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/reports/limit_text.hpp"
#include "cli/reports/report_scope.hpp"
#include "cli/reports/status.hpp"
#include "cli/terminal/layout.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/history/agent_names.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/pricing/model_names.hpp"
#include "storage/queries/reports/period.hpp"
#include "storage/queries/reports/run_report.hpp"
#include "storage/queries/reports/session_health.hpp"

namespace budi {

namespace {

using frame_lines = std::vector<std::string>;

/// The sections of one frame, from one snapshot.
class live_sections {
 public:
  live_sections(const console& out, const environment& env, database& db)
      : out_(out), env_(env), db_(db), notes_(recent_status_notes(env)) {
    // The end allows for clocks that differ a little.
    active_ = list_sessions(db_, {.filter = {.window = {now_ - limits::active_session_age,
                                                        now_ + limits::reset_jitter}}})
                  .sessions;
    std::ranges::stable_sort(active_, std::greater{}, &session_info::ended);
  }

  std::string title() const {
    const auto clock = clock_text(now_).substr(11);
    const std::string_view name = "budi live";
    const auto gap = std::max(out_.width(), name.size() + clock.size() + 2) - name.size() - 1;
    return out_.paint(name, ink::bold) + out_.paint(fmt::format("{:>{}}", clock, gap), ink::dim);
  }

  frame_lines today() const {
    const auto found =
        run_report(db_, {{parse_period("today", now_, time_zone::local())}, {dimension::provider}});
    auto detail = " for " + counted(found.total.calls, "call");
    auto by_agent = detail;
    for (const auto& row : found.rows) {
      by_agent += fmt::format(" · {} {}", agent_display_name(db_, row.keys[0]),
                              short_dollars(row.sum.cost));
    }
    if (found.rows.size() > 1 && fits(cost_text(found.total), by_agent)) detail = by_agent;
    totals recent;
    for (const auto& session : active_) recent += session.sum;
    const auto in_an_hour = std::chrono::hours{1} / limits::active_session_age;
    frame_lines lines{
        fact("Today", cost_text(found.total), detail),
        fact("Burn rate", dollars(recent.cost * in_an_hour) + "/h",
             fmt::format(" · {} tokens a minute, over {}",
                         compact(recent.tokens() / limits::active_session_age.count()),
                         duration_text(limits::active_session_age)))};
    if (found.total.unpriced_calls > 0) {
      lines.push_back(remark(fmt::format("* Leaves out {} with no known price; see `budi pricing`.",
                                         counted(found.total.unpriced_calls, "call")),
                             ink::caution));
    }
    return lines;
  }

  frame_lines subscription() const {
    const auto states = quota_book{db_, notes_, now_}.states();
    if (states.empty())
      return {remark("No limit has a reading; `budi limits` says how to get one.")};
    return limits_table(db_, states, now_, out_.width()).lines(out_);
  }

  frame_lines budgets() const {
    try {
      const auto uses = measure_budgets(db_, load_budgets(env_), now_);
      return uses.empty() ? frame_lines{} : budgets_table(uses).lines(out_);
    } catch (const failure& problem) {
      return {remark(problem.what(), ink::caution)};
    }
  }

  /// In at most `room` lines, but at least one.
  frame_lines sessions(std::size_t room) const {
    if (active_.empty()) {
      return {remark("No session has made a call in the last " +
                     duration_text(limits::active_session_age) + ".")};
    }
    const auto count = [](std::size_t n, std::string_view noun) {
      return counted(static_cast<std::int64_t>(n), noun);
    };
    const auto shown = active_.size() < room ? active_.size() : std::max<std::size_t>(room, 2) - 2;
    if (shown == 0) return {remark(count(active_.size(), "active session"))};
    table rows{{{"Active session", cell_kind::name},
                {"Agent", cell_kind::name, 2, ink::dim},
                {"Model", cell_kind::name, 3, ink::dim},
                {"Context"},
                {"Cost", cell_kind::number, 0, ink::bold},
                {"Last", cell_kind::number, 1},
                {"Health", cell_kind::fixed}}};
    for (const auto& session : std::span{active_}.first(shown)) add_session(rows, session);
    auto lines = rows.lines(out_);
    if (shown < active_.size())
      lines.push_back(remark(count(active_.size() - shown, "more session")));
    return lines;
  }

  std::string remark(std::string_view text, ink colour = ink::dim) const {
    return "  " + out_.paint(shorten(printable(text), out_.width() - 2), colour);
  }

 private:
  static constexpr std::size_t name_columns = 13;

  bool fits(std::string_view value, std::string_view detail) const {
    return name_columns + value.size() + display_width(detail) <= out_.width();
  }

  std::string fact(std::string_view name, const std::string& value, std::string_view detail) const {
    return out_.paint(fmt::format("  {:<{}}", name, name_columns - 2), ink::dim) +
           out_.paint(value, ink::bold) + (fits(value, detail) ? out_.paint(detail) : "");
  }

  /// The main agent's last prompt. Only Claude Code's status line says what would fit.
  std::string context_of(const std::string& id, const std::vector<session_step>& steps) const {
    const auto last = std::find_if(steps.rbegin(), steps.rend(), [](const session_step& step) {
      return !step.by_subagent &&
             (step.kind == message_kind::call || step.kind == message_kind::compaction);
    });
    if (last == steps.rend()) return "";
    if (last->kind == message_kind::compaction) return "compacted";
    const auto tokens = last->tokens.prompt();
    const auto note = std::find_if(notes_.rbegin(), notes_.rend(),
                                   [&](const status_note& one) { return one.session == id; });
    if (note == notes_.rend() || note->context_size < tokens) return compact(tokens);
    return compact(tokens) + " " +
           percent(static_cast<double>(tokens), static_cast<double>(note->context_size));
  }

  void add_session(table& rows, const session_info& session) const {
    constexpr std::array<std::string_view, 4> verdicts{"new", "ok", "watch", "act"};
    constexpr std::array inks{ink::plain, ink::plain, ink::caution, ink::bad};
    const auto steps = session_steps(db_, session.id, session.provider);
    const auto health = static_cast<std::size_t>(judge_health(steps).state);
    auto name = session.title;
    if (name.empty() && !session.folders.empty()) name = folder_name(session.folders[0]);
    if (name.empty()) name = session.id;
    if (!session.branches.empty()) name += " " + session.branches[0];
    const auto idle = now_ - session.ended;
    rows.add({name, agent_display_name(db_, session.provider),
              session.models.empty() ? "" : display_model(session.models[0]).name,
              context_of(session.id, steps),
              cost_text(run_report(db_, {{.sessions = {session.id}}}).total),
              idle < std::chrono::minutes{1} ? "now" : duration_text(idle),
              std::string{verdicts.at(health)}},
             inks.at(health));
  }

  const console& out_;
  const environment& env_;
  database& db_;
  timestamp now_ = now();
  std::vector<status_note> notes_;
  std::vector<session_info> active_;  ///< With their usage of the last minutes; the latest first.
};

}  // namespace

std::vector<std::string> live_frame(const console& out, const environment& env, database& db,
                                    std::optional<std::size_t> rows, std::string notice) {
  const transaction snapshot{db, transaction::reading};
  const live_sections sections{out, env, db};
  frame_lines lines{sections.title()};
  const auto add = [&](const frame_lines& section) {
    if (!section.empty()) lines.emplace_back();
    lines.insert(lines.end(), section.begin(), section.end());
  };
  add(sections.subscription());
  add(sections.today());
  const auto budgets = sections.budgets();
  const auto taken = lines.size() + (budgets.empty() ? 0 : budgets.size() + 1) + 2;
  add(sections.sessions(rows ? std::max(*rows, taken) - taken : SIZE_MAX));
  add(budgets);
  if (!rows) return lines;
  if (lines.size() >= *rows) std::erase(lines, "");
  if (notice.empty() && lines.size() >= *rows) notice = "A taller window shows more. q quits";
  lines.resize(*rows - 1);
  lines.push_back(notice.empty() ? sections.remark("q quits")
                                 : sections.remark(notice, ink::caution));
  return lines;
}

std::vector<std::string> problem_frame(const console& out, std::string_view problem) {
  frame_lines lines{out.paint("budi live", ink::bold), ""};
  for (const auto& line : split(wrap_text(printable(problem), out.width(), 0), '\n'))
    lines.push_back(out.paint(line, ink::bad));
  lines.insert(lines.end(), {"", out.paint("It keeps trying. q quits", ink::dim)});
  return lines;
}

}  // namespace budi
