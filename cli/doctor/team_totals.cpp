#include "cli/doctor/team_totals.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <set>
#include <vector>

#include "cli/terminal/numbers.hpp"
#include "net/cloud/session_day_rows.hpp"

namespace budi {

namespace {

struct compared_day {
  totals here;
  totals there;
  bool lacks_usage = false;
  bool is_priced_otherwise = false;
  bool holds_more = false;
  bool counts_elsewhere = false;

  void add(const totals& ours, json_view held) {
    const totals theirs{.calls = held["message_count"].integer_or_zero(),
                        .input = held["tokens"].integer_or_zero(),
                        .cost = cents_in(held["cost_cents"])};
    here += ours;
    there += theirs;
    lacks_usage |= size_of(theirs) < size_of(ours);
    holds_more |= size_of(theirs) > size_of(ours);
    // Costs travel as decimal cents, which may round the last digit.
    is_priced_otherwise |=
        size_of(theirs) == size_of(ours) && std::abs(theirs.cost - ours.cost) > one_cent / 1000;
    counts_elsewhere |= held.exists() && !held["counted"].is_true();
  }
};
using compared_days = std::map<std::string, compared_day>;

/// Empty if no day has the flag.
std::string examples(const compared_days& days, bool compared_day::*flag) {
  constexpr std::size_t most_shown = 3;
  std::vector<std::string> all;
  for (const auto& [name, day] : days) {
    if (!(day.*flag)) continue;
    all.push_back(fmt::format("{}: {} for {} there, {} for {} here", name, dollars(day.there.cost),
                              counted(day.there.calls, "call"), dollars(day.here.cost),
                              grouped(day.here.calls)));
  }
  if (all.empty()) return "";
  return fmt::format("{} ({})", counted(std::ssize(all), "day"),
                     join(std::span{all}.last(std::min(all.size(), most_shown)), "; "));
}

}  // namespace

check compare_by_day(std::string name, database& db, const std::string& workspace_id,
                     const outbox& box, json_view holdings) {
  std::map<std::string_view, json_view, std::less<>> held;
  for (const auto one : holdings["session_days"].items()) held[one["id"].text()] = one;
  std::set<std::string> waiting;
  for (const auto& row : box.pending) waiting.insert(row.day);
  compared_days days;
  for_each_session_day(db, holdings["first_day"].string(), [&](const local_session_day& one) {
    if (waiting.contains(one.day)) return;
    const auto found = held.find(one.id_in(workspace_id));
    days[one.day].add(billed_sum(one.rows), found == held.end() ? json_view{} : found->second);
  });
  if (const auto text = examples(days, &compared_day::lacks_usage); !text.empty()) {
    return {std::move(name), verdict::warn,
            "the server lacks usage on " + text + "; run `budi cloud sync --full`"};
  }
  if (const auto text = examples(days, &compared_day::is_priced_otherwise); !text.empty()) {
    return {std::move(name), verdict::warn,
            "the server has other prices on " + text +
                "; run `budi pricing sync` and `budi cloud sync`, and compare pricing.toml with "
                "that of the machine that sent them first"};
  }
  auto detail = fmt::format("the server holds all of this machine's usage on {}",
                            counted(std::ssize(days), "day"));
  if (!waiting.empty())
    detail += fmt::format(", with {} still to send", counted(std::ssize(waiting), "more day"));
  auto status = verdict::pass;
  if (const auto text = examples(days, &compared_day::holds_more); !text.empty()) {
    status = verdict::info;
    detail += ". It has fuller copies from another database on " + text;
  }
  if (const auto shared =
          std::ranges::count_if(days, [](const auto& day) { return day.second.counts_elsewhere; });
      shared > 0) {
    status = verdict::info;
    detail += fmt::format(
        ". On {} it counts sessions by another member's copy, or by an earlier budi's daily totals",
        counted(shared, "day"));
  }
  return {std::move(name), status, detail};
}

}  // namespace budi
