#include "actors/providers/copilot_chat/request.hpp"

#include <algorithm>
#include <array>

#include "actors/enrichers/activity.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/hash.hpp"
#include "storage/pricing/price_candidates.hpp"

namespace budi::copilot_chat {

namespace {

/// What was said, attached or returned by a tool, which may be anything.
bool is_content(std::string_view path) {
  return path.starts_with("response") || path.starts_with("variableData") ||
         path.starts_with("result.metadata.toolCallResults") || path.starts_with("modelTotals");
}

}  // namespace

void request::set(const std::string& path, json_view value) {
  constexpr std::array<std::string_view, 7> containers{
      "", "result", "result.metadata", "usage", "result.usage", "modelMetrics", "message"};
  if (path == "message.text" || (path == "message" && value.is_text())) {
    activity_ = classify_prompt(value.text());
  } else if (std::ranges::count(containers, path) > 0) {
    if (path.ends_with("usage") && lacks_all(value, {"promptTokens", "completionTokens"}))
      has_unknown_usage_ = true;
    for (const auto& [name, member] : value.members())
      set(path + (path.empty() ? "" : ".") + std::string{name}, member);
  } else if (path == "requestId" || path == "modelId" || path == "result.metadata.resolvedModel") {
    texts_[path] = value.text();
  } else if (path == "timestamp") {
    time_ = time_in(value);
  } else if (path == "copilotCredits" && value.number() > 0) {
    credits_ = std::max(credits_, from_dollars(value.number().value_or(0) / 100));
  } else if (path.ends_with("Tokens") && !path.starts_with("modelTotals")) {
    counts_[path] = value.is_null() ? counts_[path] : count_in(value);
    has_stray_counts_ = has_stray_counts_ || (counts_[path] > 0 && names_a_count(path));
  } else if (path == "result.metadata.summaries" || path == "result.metadata.summary") {
    for (const auto one : value.is_array() ? value.items() : std::vector{value}) add_summary(one);
  } else if (path == "modelTotals") {
    for (const auto total : value.items()) {
      has_unknown_usage_ = has_unknown_usage_ || lacks_all(total, {"inputTokens", "outputTokens"});
      model_totals_[total["model"].string()] =
          split_inclusive_input(count_in(total["inputTokens"]), count_in(total["outputTokens"]), 0,
                                count_in(total["cachedTokens"]));
    }
  } else if (path == "result.metadata.toolCallRounds") {
    for (const auto round : value.items()) {
      for (const auto tool : round["toolCalls"].items()) {
        tools_.add(tool_tag(first_text({tool["id"], tool["name"]}), tool["name"].text()));
        add_file_hints(tools_, tool["name"].text(), tool["arguments"]);
      }
    }
    has_stray_counts_ = has_stray_counts_ || holds_counts(value);
  } else if (names_a_count(path)) {
    has_stray_counts_ = has_stray_counts_ || count_in(value) > 0;
  } else if (!is_content(path) && holds_counts(value)) {
    has_unknown_usage_ = true;
  }
}

void request::add_summary(json_view one) {
  const auto usage = one["usage"];
  const auto cache = usage["prompt_tokens_details"];
  const auto tokens = split_inclusive_input(
      count_in(usage["prompt_tokens"]), count_in(usage["completion_tokens"]),
      count_in(cache["cache_creation_input_tokens"]), count_in(cache["cached_tokens"]));
  if (tokens.total() == 0) {
    has_unknown_usage_ = has_unknown_usage_ || holds_counts(one);
    return;
  }
  // By its own id, since one that was made in the background can be kept with two requests.
  constexpr std::size_t shortest_unique_id = 16;
  const auto id = one["toolCallRoundId"].text();
  summaries_[hash_of(provider_id, "summary", id, tokens.prompt(), tokens.output)] = {
      one["model"].string(), tokens, id.size() >= shortest_unique_id};
}

token_counts request::tokens() const {
  return split_inclusive_input(
      largest({"promptTokens", "result.promptTokens", "result.metadata.promptTokens",
               "usage.promptTokens", "result.usage.promptTokens", "modelMetrics.inputTokens"}),
      largest({"completionTokens", "result.outputTokens", "result.metadata.outputTokens",
               "usage.completionTokens", "result.usage.completionTokens",
               "modelMetrics.outputTokens"}),
      largest({"cacheWriteTokens", "usage.cacheWriteTokens", "modelMetrics.cacheWriteTokens"}),
      largest({"cacheReadTokens", "usage.cacheReadTokens", "modelMetrics.cacheReadTokens"}));
}

std::string request::text(const std::string& path) const {
  const auto found = texts_.find(path);
  return found == texts_.end() ? "" : found->second;
}

std::int64_t request::largest(std::initializer_list<const char*> paths) const {
  std::int64_t most = 0;
  for (const auto* path : paths) {
    if (const auto found = counts_.find(path); found != counts_.end())
      most = found->second < 0 || most < 0 ? -1 : std::max(most, found->second);
  }
  return most;
}

/// The resolved model may be the name of an internal deployment. `auto` is left unpriced.
std::string request::model() const {
  constexpr std::string_view prefix = "copilot/";
  auto resolved = text("result.metadata.resolvedModel");
  auto chosen = text("modelId");
  if (chosen.starts_with(prefix)) chosen.erase(0, prefix.size());
  const bool says_nothing = chosen.empty() || chosen == "auto";
  return !resolved.empty() && ((says_nothing && !resolved.starts_with("capi-")) ||
                               built_in_prices(resolved, now()))
             ? resolved
             : chosen;
}

std::string request::vendor() const {
  const auto chosen = text("modelId");
  const auto slash = chosen.find('/');
  return slash == std::string::npos ? "" : chosen.substr(0, slash);
}

void request::add_summaries_to(batch_builder& out, message call) const {
  call.context.subagent = "compaction";
  call.terms.spans_calls = false;
  if (credits_) call.terms.billed = 0;
  for (const auto& [key, one] : summaries_) {
    call.key = one.has_unique_id ? key : hash_more(key, text("requestId"));
    call.model = one.model.empty() ? model() : one.model;
    call.tokens = one.tokens;
    // Totals by model cover the whole turn.
    model_totals_.empty() ? out.add(call) : out.withdraw(call.key);
  }
}

void request::add_to(batch_builder& out, message place) const {
  const auto id = text("requestId");
  if (id.empty()) return;
  const bool has_no_counts = model_totals_.empty() && tokens().total() == 0;
  if (has_unknown_usage_ || (has_stray_counts_ && has_no_counts))
    out.unknown("a request has usage that budi cannot read");
  place.time = time_.value_or(place.time);
  auto call = place;
  place.key = hash_of(provider_id, "prompt", id);
  place.kind = message_kind::prompt;
  out.add(std::move(place));

  call.key = hash_of(provider_id, id);
  call.provisional = true;
  call.covers = coverage{};
  call.terms = {.spans_calls = true, .billed = credits_, .host = vendor()};
  add_summaries_to(out, call);
  call.tags = tools_.tags;
  call.hints.paths = tools_.hints.paths;
  if (model_totals_.empty()) {
    call.model = model();
    call.tokens = tokens();
    // Even without counts, it tells its traced calls where they were made.
    if (has_no_counts && !credits_) {
      call.kind = message_kind::reply;
      call.tags.clear();
      call.hints.paths.clear();
    }
    return out.add(std::move(call));
  }
  // The totals by model replace the lower bound above. The credits go with the first of them.
  out.withdraw(call.key);
  for (const auto& [name, tokens] : model_totals_) {
    call.key = hash_of(provider_id, id, name);
    call.model = name;
    call.tokens = tokens;
    out.add(call);
    call.tags.clear();
    call.hints.paths.clear();
    if (credits_) call.terms.billed = 0;
  }
}

}  // namespace budi::copilot_chat
