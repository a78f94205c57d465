#include "storage/queries/causes/cause_sums.hpp"

#include <numeric>

namespace budi {

const wording& wording_of(cause which) {
  static constexpr std::array<wording, cause_count> all{{
      {"base_prompt", "Base prompt", "system prompt, tools, memory files"},
      {"summaries", "Summaries", "what compactions left"},
      {"prompts", "Your prompts", "what you typed or pasted later"},
      {"replies", "Earlier replies", "the model's own words, sent back"},
      {"tool_results", "Tool results", "files read, commands' output"},
      {"cache_misses", "Cache misses", "old context at the full price"},
      {"output", "Output", "what the model wrote"},
      {"other", "Other", "side calls, searches, sums"},
  }};
  return all.at(static_cast<std::size_t>(which));
}

const wording& wording_of(miss_reason which) {
  static constexpr std::array<wording, miss_reason_count> all{{
      {"pause", "After a pause"},
      {"model_change", "After a change of model"},
      {"compaction", "After a compaction or trim"},
      {"prompt_tail", "A prompt's uncached end"},
      {"other", "For no visible reason"},
  }};
  return all.at(static_cast<std::size_t>(which));
}

money cause_totals::cost() const {
  return std::accumulate(costs.values.begin(), costs.values.end(), money{0});
}

cause_totals& cause_totals::operator+=(const cause_totals& more) {
  costs += more.costs;
  misses += more.misses;
  hour_long_pauses += more.hour_long_pauses;
  long_contexts += more.long_contexts;
  unthreaded += more.unthreaded;
  return *this;
}

}  // namespace budi
