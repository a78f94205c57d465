#pragma once

#include <optional>
#include <span>
#include <vector>

#include "storage/queries/causes/call_bill.hpp"
#include "storage/queries/causes/cause_sums.hpp"

namespace budi {

/// One of the results that a call asked for.
struct expected_result {
  result_source source;
  std::int64_t weight = 1;  ///< Its size, against the call's other results.
  bool is_weighed = true;   ///< False if the sizes are unknown, and the weights only equal.
};

/// A call, as its thread needs it.
struct thread_call {
  timestamp time;
  row_id context = 0;
  row_id model = 0;
  token_counts tokens;
  call_bill bill;
  bool is_selected = true;  ///< If not, it shapes the context but its cost is left out.
  bool model_caches = true;
  bool after_compaction = false;
  std::span<const expected_result> results;  ///< They must outlive the ledger.
};

using prompt_parts = by_enum<cause, std::int64_t, prompt_part_count>;

/// What one call's prompt held, and what had happened to it.
struct prompt_view {
  prompt_parts tokens;
  bool compacted = false;
  std::optional<miss_reason> miss;  ///< Never `prompt_tail`, which is no event.
  money miss_cost = 0;
};

/// Follows what one thread's prompt is made of, and adds each selected call's cost to its causes.
/// A call takes constant time, unless the prompt has shrunk.
class thread_ledger {
 public:
  explicit thread_ledger(session_causes& into) : into_(into) {}

  /// In order of time.
  prompt_view add(const thread_call& call);
  /// Adds the results that are still being carried, and gives the base prompt if a call was
  /// selected.
  std::optional<opening> finish();

 private:
  /// What the selected calls so far have paid to carry one token, and how many they are.
  struct meter {
    double paid = 0;
    std::int64_t calls = 0;
  };

  /// A stretch of the prompt after the base.
  struct part {
    cause kind = cause::prompts;
    std::int64_t tokens = 0;
    sourced_results result;  ///< Of a tool's result.
    meter settled;           ///< What `result` includes.
  };

  void settle(part& one) const;
  void resize(part& one, std::int64_t tokens);
  void retire(part& one);
  void drop_parts();
  bool is_rebuilt(const token_counts& tokens) const;
  void trim(const token_counts& tokens);
  void pay_for_old(const thread_call& call, bool rewritten, prompt_view& view);
  miss_reason reason_for(const thread_call& call, std::int64_t missed, bool rewritten) const;
  money append(cause kind, std::int64_t tokens, const thread_call& call);
  void append_results(std::int64_t tokens, const thread_call& call);

  session_causes& into_;
  std::optional<thread_call> last_;
  std::vector<part> parts_;  ///< In the prompt's order.
  prompt_parts held_;
  std::int64_t size_ = 0;  ///< The sum of `held_`.
  meter meter_;
  opening base_;
  bool caches_for_an_hour_ = false;
};

}  // namespace budi
