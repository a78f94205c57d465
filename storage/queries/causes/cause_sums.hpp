#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "messages/message.hpp"
#include "storage/history/dictionary.hpp"

/// What spend is divided among. docs/why.md gives the method.
namespace budi {

/// The first five are the parts of a prompt.
enum class cause : std::uint8_t {
  base_prompt,
  summaries,
  prompts,
  replies,
  tool_results,
  cache_misses,
  output,
  other,
};
inline constexpr std::size_t prompt_part_count = 5;
inline constexpr std::size_t cause_count = 8;

enum class miss_reason : std::uint8_t {
  pause,
  model_change,
  compaction,   ///< Or any other rewriting that made the prompt shorter.
  prompt_tail,  ///< The few tokens at a prompt's end that caches leave out.
  other,
};
inline constexpr std::size_t miss_reason_count = 5;

/// What a value is called by programs and by people.
struct wording {
  std::string_view name;
  std::string_view label;
  std::string_view meaning = {};
};
const wording& wording_of(cause which);
const wording& wording_of(miss_reason which);

/// An array that an enum indexes.
template <class Enum, class T, std::size_t Size>
struct by_enum {
  std::array<T, Size> values{};

  T& operator[](Enum which) { return values[static_cast<std::size_t>(which)]; }
  const T& operator[](Enum which) const { return values[static_cast<std::size_t>(which)]; }
  void for_each(const auto& visit) const {
    for (std::size_t i = 0; i < Size; ++i) visit(static_cast<Enum>(i), values[i]);
  }
  by_enum& operator+=(const by_enum& more) {
    for (std::size_t i = 0; i < Size; ++i) values[i] += more.values[i];
    return *this;
  }
  bool operator==(const by_enum&) const = default;
  void fields(auto& visit) {
    for (auto& value : values) visit(value);
  }
};

/// How often something happened, to how many tokens, and what was paid for it.
struct outlay {
  std::int64_t count = 0;
  std::int64_t tokens = 0;
  money cost = 0;

  outlay& operator+=(const outlay& more) {
    count += more.count;
    tokens += more.tokens;
    cost += more.cost;
    return *this;
  }
  bool operator==(const outlay&) const = default;
  void fields(auto& visit) { visit(count, tokens, cost); }
};

/// Tool results, with all that they cost: in the call that first had them, and in those after.
struct carried : outlay {
  std::int64_t later_calls = 0;  ///< Summed over the results.

  carried& operator+=(const carried& more) {
    outlay::operator+=(more);
    later_calls += more.later_calls;
    return *this;
  }
  bool operator==(const carried&) const = default;
  void fields(auto& visit) { visit(count, tokens, cost, later_calls); }
};

/// Where results came from, as rows of the dictionary.
struct result_source {
  row_id context = 0;
  row_id tool = 0;
  row_id file = 0;  ///< 0 for none.
  /// Each is known to have had `large_result_tokens` or more.
  bool is_large = false;

  auto operator<=>(const result_source&) const = default;
  void fields(auto& visit) { visit(context, tool, file, is_large); }
};

struct sourced_results {
  result_source source;
  carried sum;

  void fields(auto& visit) { visit(source, sum); }
};

/// The base prompt of a session's main agent.
struct opening {
  timestamp time;
  row_id context = 0;
  std::int64_t tokens = 0;
  money cost = 0;  ///< Of carrying it through the calls that are selected.

  void fields(auto& visit) { visit(time, context, tokens, cost); }
};

/// What adds up over sessions.
struct cause_totals {
  by_enum<cause, money, cause_count> costs;
  by_enum<miss_reason, outlay, miss_reason_count> misses;
  std::int64_t hour_long_pauses = 0;  ///< Those of the pauses that outlasted a one-hour cache.
  /// Calls with more than `long_context_tokens`, and what they carried beyond that.
  outlay long_contexts;
  /// Subagents' calls that were stored without their thread. They are part of `other`.
  outlay unthreaded;

  money cost() const;
  cause_totals& operator+=(const cause_totals& more);
  void fields(auto& visit) { visit(costs, misses, hour_long_pauses, long_contexts, unthreaded); }
};

/// The causes of some or all of a session's calls. Its packed form is stored, so a change to it, or
/// to the method, needs a migration that empties `session_causes`.
struct session_causes {
  /// Of those calls. With the cost, they tell whether a report has selected the same ones.
  std::int64_t calls = 0;
  std::int64_t tokens = 0;
  cause_totals sum;
  std::optional<opening> base;
  std::vector<sourced_results> results;

  void fields(auto& visit) { visit(calls, tokens, sum, base, results); }
};

/// These choose what is pointed out. No sum is worked out from them.
/// About 40 KB of text, several times a usual source file.
inline constexpr std::int64_t large_result_tokens = 10'000;
/// Where most models' windows end, and agents would have compacted.
inline constexpr std::int64_t long_context_tokens = 200'000;

}  // namespace budi
