#include "actors/providers/claude_code/cost_state.hpp"

#include <algorithm>

namespace budi::claude_code {

void cost_states::on_reply(message_key key, timestamp time, std::string_view copied_from) {
  if (!lineage_.first_call) lineage_.first_call = time;
  if (copied_from.empty()) {
    lineage_.last_call = key;
  } else {
    remember(lineage_.parent, copied_from);
    lineage_.branched = time;
  }
}

void cost_states::on_prompt(std::string_view text, timestamp time) {
  if (!lineage_.first_call && text.starts_with("<command-name>/clear<")) cleared_ = time;
  last_prompt_ = std::max(last_prompt_, std::optional{time});
}

void cost_states::on_total(const record& line, const conversation& talk, batch_builder& out) const {
  using namespace std::chrono_literals;
  // What the side calls of a terminal may come to without a sign that calls were missed.
  constexpr std::int64_t few_side_calls = 150'000;
  constexpr std::int64_t share_of_long_session = 10;

  running_total total{.session = talk.session,
                      .kind = total_kind::beside_calls,
                      .time = std::max(talk.time, last_prompt_.value_or(talk.time)),
                      .lineage = lineage_};
  std::int64_t tokens = 0;
  for (const auto& [name, used, has_counts, has_fields] : line.model_totals) {
    if (has_fields && !has_counts)
      return out.unknown("a cost-state has usage that budi cannot read");
    // Its names can end in the size of the context window, which those of replies do not.
    const auto model = name.substr(0, name.find('['));
    auto part = std::ranges::find(total.parts, model, &total_part::model);
    if (part == total.parts.end())
      part = total.parts.insert(part, {.model = std::string{model}, .is_per_model = true});
    part->used += used;
    tokens += used.tokens.total();
  }
  if (titled_) total.expected_rest = std::max(few_side_calls, tokens / share_of_long_session);
  auto& started = total.lineage.started;
  started = line.totals_started;
  if (started > total.time) started.reset();
  // Some versions let the total run on into the session that `/clear` begins.
  if (cleared_ && started && *started < *cleared_ - 10s) total.lineage.branched = started;
  out.add_total(std::move(total));
}

}  // namespace budi::claude_code
