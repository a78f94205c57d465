#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "messages/basics/time.hpp"

/// The record that flows from a transcript to the database. It has no field for content.
/// The numbers of these enums are stored: append, never reorder.
namespace budi {

/// Nano-dollars. Rounded only for display.
using money = std::int64_t;
inline constexpr money one_dollar = 1'000'000'000;
inline constexpr money one_cent = one_dollar / 100;
inline double to_cents(money amount) { return static_cast<double>(amount) / one_cent; }
inline double to_dollars(money amount) { return static_cast<double>(amount) / one_dollar; }
/// Nothing for a negative or absurd amount.
std::optional<money> from_dollars(double dollars);

/// Copilot's unit of charge, of which a billion make a cent. It writes 0 where it charged nothing.
inline std::optional<money> from_nano_aiu(std::int64_t units) {
  return units > 0 ? from_dollars(static_cast<double>(units) / 1e11) : std::nullopt;
}

/// An agent's own figure in dollars. They write 0 where they know no price.
inline std::optional<money> agent_estimate(std::optional<double> dollars) {
  return dollars > 0 ? from_dollars(dollars.value_or(0)) : std::nullopt;
}

/// A hash of the identity that the agent gave a record: equal in every copy of it.
using message_key = std::int64_t;

enum class message_kind : std::uint8_t {
  prompt,      ///< Something the user typed.
  call,        ///< One billed API call.
  compaction,  ///< Marks where the context was compacted; not billed itself.
  remainder,   ///< Usage known only as a sum over calls that are counted elsewhere.
  reply,       ///< A reply without usage. A copy that has usage turns it into a call.
  amendment,   ///< Later news (a tool's result) about a call. Never stored on its own.
};

/// Which copy of a repeated record owns it: the lowest.
enum class standing : std::uint8_t { original, sidechain, copy, imported };

enum class service_tier : std::uint8_t { standard, flex, batch, priority };
service_tier parse_service_tier(std::string_view name);

/// The four buckets never overlap.
struct token_counts {
  std::int64_t input = 0;
  std::int64_t output = 0;  ///< Reasoning included.
  std::int64_t cache_write = 0;
  std::int64_t cache_read = 0;
  std::int64_t cache_write_1h = 0;  ///< The part of `cache_write` that is kept for an hour.

  std::int64_t prompt() const { return input + cache_write + cache_read; }
  std::int64_t total() const { return prompt() + output; }
  bool operator==(const token_counts&) const = default;
  void fields(auto& visit) { visit(input, output, cache_write, cache_read, cache_write_1h); }
};

/// Each count of `a` less that of `b`, but not below zero.
token_counts less(const token_counts& a, const token_counts& b);
/// The larger of each count.
token_counts larger(const token_counts& a, const token_counts& b);
token_counts& operator+=(token_counts& sum, const token_counts& more);

/// What `counted` leaves of a sum. That may not tell cached tokens from others, so what is left of
/// the prompt is capped as a whole.
token_counts tokens_left(const token_counts& whole, const token_counts& counted);

/// For vendors whose input count includes the cached tokens.
token_counts split_inclusive_input(std::int64_t input, std::int64_t output,
                                   std::int64_t cache_write, std::int64_t cache_read);

/// All that pricing needs besides model, time and tokens.
struct billing_terms {
  service_tier tier = service_tier::standard;
  bool fast = false;
  bool us_only = false;
  bool spans_calls = false;  ///< A sum over several requests, so no long-context tier applies.
  std::int64_t web_searches = 0;
  std::optional<money> billed;          ///< The vendor's own figure; it beats any price table.
  std::optional<money> agent_estimate;  ///< Used only when no table knows the model.
  /// Who served the call, as the agent names it: `ollama`, `openrouter`, `kimi-for-coding`.
  std::string host;
  bool billed_is_share = false;    ///< `billed` is its part of a charge for several calls.
  std::int64_t further_calls = 0;  ///< Those beyond the first, where a sum says how many it has.

  bool operator==(const billing_terms&) const = default;
};

enum class price_source : std::uint8_t {
  none,
  embedded,
  manifest,
  user,
  vendor,
  agent,
  imported,
  team
};

struct cost {
  money ingested = 0;   ///< At list price.
  money effective = 0;  ///< After the team's price list; what reports show.
  money input = 0;      ///< These four are parts of `effective`; fees make up the rest.
  money output = 0;
  money cache_write = 0;
  money cache_read = 0;
  money cache_savings = 0;  ///< What the cache reads would have cost more as plain input.
  price_source source = price_source::none;
  bool rate_assumed = false;  ///< Fast or priority, but only the standard rate is known.

  bool operator==(const cost&) const = default;
};

enum class surface : std::uint8_t { terminal, vscode, cursor, jetbrains, unknown };
std::string_view name_of(surface value);
std::optional<surface> parse_surface(std::string_view name);
std::vector<std::string> surface_names();

/// `SHOP` for `SHOP-412`; empty for a bare number.
std::string_view ticket_prefix_of(std::string_view ticket);
/// `branch` or `branch_numeric`; empty for no ticket.
std::string_view ticket_source_of(std::string_view ticket);

/// Where work was done. Many messages share one.
struct work_context {
  std::string provider;
  budi::surface surface = surface::terminal;
  std::string cwd;
  std::string repo_id;    ///< The normalised remote; empty without one.
  std::string repo_hash;  ///< What an upload calls the repository.
  std::string branch;
  std::string ticket;
  std::string subagent;  ///< The subagent's type; empty for the main agent.

  bool operator==(const work_context&) const = default;
};

/// The type of a subagent whose transcript names none.
inline constexpr std::string_view unnamed_subagent = "subagent";
/// Stands in place of a type for what an agent asks on the side, such as a title.
inline constexpr std::string_view side_call = "side call";

/// What qualifies a tag. When two copies differ, the higher wins.
enum class tag_detail : std::uint8_t {
  none,
  success,  // The outcome of a tool call.
  error,
  denied,
  retry,
  failed_retry,
  low,  // The confidence of an activity or a file.
  medium,
  high,
};
std::string_view name_of(tag_detail value);

namespace tag_keys {
inline constexpr std::string_view activity = "activity";
inline constexpr std::string_view tool = "tool";
inline constexpr std::string_view file = "file_path";
}  // namespace tag_keys

struct label {
  std::string key;
  std::string value;
  tag_detail detail = tag_detail::none;

  bool operator==(const label&) const = default;
  void fields(auto& visit) { visit(key, value, detail); }
};

struct tag {
  std::int32_t ref = 0;  ///< Its identity within the message, such as a hash of the tool call's id.
  budi::label label;
  /// The size of a tool's result, by which a call's several results are weighed. 0 if unknown.
  std::uint32_t result_bytes = 0;
  /// For a file, the `ref` of a tool that named it; for a tool, that of a file. 0 if unknown.
  std::int32_t partner = 0;

  bool operator==(const tag&) const = default;
};

/// A tag that a message carries at most once.
tag plain_tag(std::string_view key, std::string value, tag_detail detail = tag_detail::none);

/// A file as a tool's argument names it.
struct path_hint {
  path_hint() = default;
  explicit path_hint(std::string_view named, std::int32_t by = 0) : path(named), tool(by) {}

  std::string path;
  std::int32_t tool = 0;  ///< The `ref` of that tool's tag, if it is known.

  void fields(auto& visit) { visit(path, tool); }
};

/// What a transcript says about git and files, for the enrichers to resolve. Not stored.
struct raw_hints {
  std::vector<path_hint> paths;
  std::string remote;
  /// When the branch was recorded, if that was before the message: it may be stale.
  std::optional<timestamp> branch_time;
  bool detached = false;  ///< The agent recorded that no branch was checked out.
};

/// The calls of its session that a sum stands for.
struct coverage {
  /// Those after this time, up to the sum's own. Without it, those from then to the next prompt.
  std::optional<timestamp> since;
  bool one_model = false;         ///< Only those of the sum's model.
  std::vector<message_key> only;  ///< If there are any: these alone, whatever their time.

  void fields(auto& visit) { visit(since, one_model, only); }
};

/// Tells apart the threads of a session: the runs of calls in which each prompt continues the last.
using thread_id = std::uint32_t;
/// The main agent's. A subagent's call that has it is one whose thread is not known.
inline constexpr thread_id main_thread = 0;
/// For a call that continues none and that none continues, such as an advisor's.
inline constexpr thread_id no_thread = ~thread_id{0};
/// The thread of the subagent with this id, or `main_thread` for an empty one.
thread_id thread_named(std::string_view id);

struct message {
  message_key key = 0;
  message_kind kind = message_kind::call;
  budi::standing standing = standing::original;
  /// A better source may withdraw this record; see `batch::withdrawn`.
  bool provisional = false;
  /// From another database, where it was attributed already.
  bool restored = false;
  /// How often its figures have been corrected. A correction replaces them, even with lower ones.
  std::int32_t edition = 0;
  timestamp time;
  std::string session;
  thread_id thread = main_thread;  ///< Of a call or a compaction.
  std::string model;
  token_counts tokens;
  billing_terms terms;
  work_context context;
  label activity;         ///< Empty when no prompt so far had a class.
  std::vector<tag> tags;  ///< Sorted by `ref`.
  raw_hints hints;
  budi::cost cost;
  /// Makes it a sum, which counts only for what its calls do not: see `usage_sums`.
  std::optional<coverage> covers;

  bool is_billed() const { return kind == message_kind::call || kind == message_kind::remainder; }
  std::int64_t calls() const { return kind == message_kind::call ? 1 + terms.further_calls : 0; }
  void add(tag added);
  /// Makes it a call, or a reply if there are no tokens.
  void set_usage(const token_counts& used) {
    tokens = used;
    kind = used == token_counts{} ? message_kind::reply : message_kind::call;
  }
};

/// Joins another copy of the same record into `kept`: the largest counts of the latest edition, all
/// the tags, and the attribution of the best-standing, earliest copy. The result is the same in any
/// order and with any repeats, which is what makes reading a file twice harmless.
void merge(message& kept, const message& other);

}  // namespace budi
