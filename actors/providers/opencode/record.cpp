#include "actors/providers/opencode/record.hpp"

#include <algorithm>

#include "actors/reading/json_records.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"

namespace budi::opencode {

namespace {

std::vector<json_view> parts_of(const record& found) {
  auto parts = found.data["content"].items();
  for (const auto& part : found.parts) parts.push_back(part.root());
  return parts;
}

/// Up to 1.3.15, output included reasoning.
bool is_old_version(const std::string& version) {
  std::vector<std::int64_t> numbers;
  for (const auto& part : split(version, '.'))
    numbers.push_back(parse_integer(part).value_or(INT64_MAX));
  return numbers.size() == 3 && numbers <= std::vector<std::int64_t>{1, 3, 15};
}

token_counts tokens_of(json_view tokens, bool old_version) {
  token_counts counts{count_in(tokens["input"]), count_in(tokens["output"]),
                      count_in(tokens["cache"]["write"]), count_in(tokens["cache"]["read"])};
  const auto total = count_in(tokens["total"]);
  const auto reasoning = count_in(tokens["reasoning"]);
  const bool inside_output =
      total > 0 ? total == counts.total() : old_version && reasoning <= counts.output;
  if (!inside_output) counts.output += reasoning;
  return counts;
}

void add_tools(message& call, const record& found) {
  for (const auto part : parts_of(found)) {
    if (part["type"].text() != "tool") continue;
    const auto name = first_text({part["tool"], part["name"]});
    const auto state = part["state"];
    auto outcome = tag_detail::none;
    if (state["status"].text() == "error") outcome = failure_outcome(state["error"].text());
    if (state["status"].text() == "completed")
      outcome = state["metadata"]["exit"].integer_or_zero() == 0 ? tag_detail::success
                                                                 : tag_detail::error;
    const auto id = first_text({part["callID"], part["id"], part["tool"]});
    const auto bytes =
        first_text({state["output"], state["error"]}).size() + text_in(state["content"]).size();
    call.add(tool_tag(id, name, outcome, bytes));
    add_file_hints(call, name, state["input"], id);
  }
}

/// Older versions made several calls under one message, and left it only the last one's tokens.
void add_earlier_steps(const message& last, const record& found, bool old_version,
                       batch_builder& out) {
  std::vector<token_counts> steps;
  for (const auto part : parts_of(found)) {
    if (part["type"].text() == "step-finish")
      steps.push_back(tokens_of(part["tokens"], old_version));
  }
  if (steps.empty() || steps.back() != last.tokens) return;
  auto call = last;
  call.terms.agent_estimate.reset();  // The message's cost is that of all its steps.
  for (std::int64_t i = 0; i + 1 < std::ssize(steps); ++i) {
    call.tokens = steps[static_cast<std::size_t>(i)];
    call.key = hash_of("step", epoch_ms(last.time), last.model, i, call.tokens.prompt(),
                       call.tokens.output);
    if (call.tokens.total() != 0) out.add(call);
  }
}

/// Kilo adds a subagent's cost to the message that started it. The steps have only its own.
void take_own_cost(message& call, const record& found) {
  constexpr money rounding = 1000;
  call.terms.agent_estimate = agent_estimate(found.data["cost"].number());
  std::optional<double> dollars;
  for (const auto part : parts_of(found)) {
    if (const auto cost = part["cost"].number(); cost && part["type"].text() == "step-finish")
      dollars = dollars.value_or(0) + *cost;
  }
  if (!dollars || call.terms.agent_estimate <= agent_estimate(dollars).value_or(0) + rounding)
    return;
  call.terms.agent_estimate = agent_estimate(dollars);
  call.edition = 1;  // It corrects the whole, which may have been stored.
}

}  // namespace

token_counts summed_tokens(json_view data) {
  auto counts = tokens_of(data["tokens"], false);
  counts.output = count_in(data["tokens"]["output"]) + count_in(data["tokens"]["reasoning"]);
  return counts;
}

std::string prompt_text(const record& user) {
  auto text = user.data["text"].string();
  for (const auto part : parts_of(user)) {
    if (part["type"].text() == "text" && !part["synthetic"].is_true())
      text.append(text.empty() ? "" : "\n").append(part["text"].text());
  }
  return text;
}

bool counted_rows::awaits(const std::string& id) const {
  const auto found = std::ranges::find(rows_, hash_of(id), &row::id);
  return found != rows_.end() && found->key == 0;
}

std::optional<message_key> counted_rows::note(const std::string& id, message_key key) {
  constexpr std::size_t remembered = 512;
  message_key before = 0;
  if (const auto found = std::ranges::find(rows_, hash_of(id), &row::id); found != rows_.end()) {
    before = found->key;
    rows_.erase(found);
  }
  if (rows_.size() >= remembered) rows_.erase(rows_.begin());
  rows_.push_back({hash_of(id), key == 0 ? before : key});
  return before != 0 && key != 0 && before != key ? std::optional{before} : std::nullopt;
}

void add_record(std::string_view provider, const record& found, const session& owner,
                const std::function<label(timestamp)>& activity_at, counted_rows& counted,
                batch_builder& out) {
  const auto data = found.data;
  message made{.time = time_in(data["time"]["created"]).value_or(found.created),
               .session = owner.root_id,
               .thread = owner.thread};
  made.context.cwd = data["path"]["cwd"].is_text() ? data["path"]["cwd"].string() : owner.directory;
  if (made.time < owner.created) made.standing = standing::copy;
  if (found.role == "user") {
    if (owner.is_child || prompt_text(found).empty()) return;
    made.key = hash_of(provider, "prompt", epoch_ms(made.time));
    made.kind = message_kind::prompt;
    made.activity = activity_at(made.time);
    return out.add(std::move(made));
  }
  const bool is_compaction = found.role == "compaction" || data["agent"].text() == "compaction" ||
                             data["summary"].is_true();
  if (lacks_all(data["tokens"], {"input", "output"}) ||
      (!data["tokens"].exists() && (data["usage"].exists() || holds_counts(data)))) {
    return out.unknown("a message has usage that budi cannot read");
  }
  const bool old_version = provider == "opencode" && is_old_version(owner.version);
  made.tokens = tokens_of(data["tokens"], old_version);
  made.model = first_text({data["modelID"], data["model"]["id"], data["model"]["modelID"]});
  const auto& t = made.tokens;
  if (t.total() != 0) {
    made.key =
        hash_of(provider, epoch_ms(made.time), count_in(data["time"]["completed"]), made.model,
                t.input, count_in(data["tokens"]["output"]), t.cache_read, t.cache_write);
  }
  if (const auto replaced = counted.note(found.id, made.key)) out.withdraw(*replaced);
  if (made.key == 0) return;
  if (is_compaction) {
    auto marker = made;
    marker.key = hash_of(provider, "compaction", epoch_ms(made.time));
    marker.kind = message_kind::compaction;
    marker.tokens = {};
    if (owner.is_child) marker.context.subagent = unnamed_subagent;
    out.add(std::move(marker));
  }
  made.provisional = true;
  made.activity = activity_at(made.time);
  if (owner.is_child)
    made.context.subagent = data["agent"].is_text() ? data["agent"].text() : unnamed_subagent;
  if (is_compaction) made.context.subagent = "compaction";
  made.terms.host = first_text({data["providerID"], data["model"]["providerID"]});
  take_own_cost(made, found);
  add_earlier_steps(made, found, old_version, out);
  add_tools(made, found);
  out.add(std::move(made));
}

}  // namespace budi::opencode
