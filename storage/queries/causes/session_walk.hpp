#pragma once

#include <functional>
#include <vector>

#include "storage/history/message_table.hpp"
#include "storage/queries/causes/thread_ledger.hpp"

namespace budi {

/// Works out sessions' causes from their stored rows alone, so the result does not depend on how or
/// in which order those were read. Use it inside a transaction.
class session_walk {
 public:
  using selector = std::function<bool(timestamp, const message_refs&)>;
  using observer = std::function<void(thread_id, const thread_call&, const prompt_view&)>;

  /// All three must outlive it.
  session_walk(database& db, dictionary& names, const environment& env)
      : names_(names), messages_(db, names), biller_(db, env) {}

  /// Every call shapes its thread's context, and those that `selects` picks are counted: all, if it
  /// is empty. `observe` sees each thread's calls in turn, the main agent's first.
  session_causes run(row_id session, const selector& selects = {}, const observer& observe = {});

 private:
  /// A call in a thread, or a compaction.
  struct step {
    thread_id thread = main_thread;
    message_key key = 0;
    bool is_compaction = false;
    thread_call call;
    std::size_t first_result = 0;
    std::size_t result_count = 0;
  };

  void take(const stored_message& stored, bool is_selected, session_causes& into);
  call_bill bill_of(const stored_message& stored);
  void expect_results(const stored_message& stored);
  void follow(std::span<step> thread, session_causes& into, const observer& observe);

  dictionary& names_;
  message_table messages_;
  call_biller biller_;
  std::vector<step> steps_;
  std::vector<expected_result> results_;
  std::vector<row_id> caching_models_;  ///< Those for which the session has any cache counts.
};

}  // namespace budi
