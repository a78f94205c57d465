#include "cli/live/live.hpp"

#include <cstdio>

#include "cli/daemon/daemon_link.hpp"
#include "cli/live/live_frame.hpp"
#include "cli/live/transcript_follower.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "storage/config/budgets.hpp"
#include "storage/history/status_notes.hpp"
#include "storage/os/screen.hpp"
#include "storage/os/terminal.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

/// How often a few files are looked at.
constexpr std::chrono::milliseconds live_tick{1000};
/// Ages and resets are shown in minutes.
constexpr std::chrono::seconds live_refresh{20};

/// Changes with anything that the view is made of.
std::int64_t mark_of_sources(const environment& env) {
  const auto database = env.database_file().string();
  return hash_of(mark_of(stamp_of(database)), mark_of(stamp_of(database + "-wal")),
                 mark_of(stamp_of(status_notes_folder(env) / status_notes_name)),
                 mark_of(stamp_of(budgets_file(env))));
}

/// No connection is kept, so that a database that has been replaced or repaired is simply seen.
std::vector<std::string> frame_for(const command_context& context, screen_size size,
                                   const std::string& notice) {
  const auto out = context.out.with_width(size.columns);
  try {
    return live_frame(out, context.env, *open_for_reports(context.env.database_file()), size.rows,
                      notice);
  } catch (const failure& problem) {
    return problem_frame(out, problem.what());
  }
}

void paint_screen(const std::vector<std::string>& lines, std::size_t rows) {
  std::string codes;
  for (std::size_t row = 0; row < rows; ++row) {
    codes += "\x1b[" + std::to_string(row + 1) + "H\x1b[K";
    if (row < lines.size()) codes += lines[row];
  }
  std::fwrite(codes.data(), 1, codes.size(), stdout);
  std::fflush(stdout);
}

void show_until_left(const command_context& context) {
  // It ends after the screen, so that a read that is under way does not hold the terminal.
  transcript_follower follower{context.env};
  full_screen screen;
  std::vector<std::string> shown;
  std::int64_t mark = 0;
  timestamp drawn;
  bool was_changing = false;
  for (auto event = screen_event::repaint; event != screen_event::quit;
       event = screen.wait(live_tick)) {
    follower.advance();
    const auto seen = hash_of(mark_of_sources(context.env), follower.notice());
    const bool is_changing = std::exchange(mark, seen) != seen;
    // A commit can be seen in its file a moment before it can be read, so look once more.
    const bool is_due = std::exchange(was_changing, is_changing) || is_changing ||
                        std::chrono::abs(now() - drawn) >= live_refresh;
    if (!is_due && event != screen_event::repaint) continue;
    drawn = now();
    const auto size = full_screen::size();
    auto lines = frame_for(context, size, follower.notice());
    if (lines != shown || event == screen_event::repaint) paint_screen(lines, size.rows);
    shown = std::move(lines);
  }
}

}  // namespace

int run_live(const command_context& context) {
  try {
    daemon_link{context.env}.catch_up();
  } catch (const failure& problem) {
    if (problem.code() == error_code::storage_newer) throw;
    print_warning(std::string{"these figures may be behind: "} + problem.what());
  }
  if (is_terminal(standard_stream::input) && is_terminal(standard_stream::output) &&
      context.env.get("TERM") != "dumb") {
    show_until_left(context);
  } else {
    const auto db = open_for_reports(context.env.database_file());
    for (const auto& line : live_frame(context.out, context.env, *db, std::nullopt, ""))
      console::line(line);
  }
  return exit_ok;
}

}  // namespace budi
