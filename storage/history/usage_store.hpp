#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "messages/batch.hpp"
#include "messages/cloud.hpp"
#include "storage/history/dictionary.hpp"
#include "storage/history/growth.hpp"
#include "storage/history/key_index.hpp"
#include "storage/history/message_table.hpp"
#include "storage/history/rollup_writer.hpp"
#include "storage/history/running_totals.hpp"
#include "storage/history/unlinked_imports.hpp"
#include "storage/history/usage_sums.hpp"
#include "storage/os/environment.hpp"
#include "storage/pricing/pricer.hpp"

namespace budi {

/// Owns the writing connection. For one thread, in the process that holds the `writer_lock`.
/// After a failure all is as at the last commit, and what was staged since can be staged again.
///
/// Calls are priced here, not earlier in the pipeline, because a price depends on the counts
/// after all copies of a call have been merged.
class usage_store {
 public:
  explicit usage_store(environment env, std::size_t keys_held = key_index::default_held);

  /// Adds the batches to the open transaction, which it begins if need be.
  /// Nothing else may write until it is committed.
  void stage(std::span<batch> batches);
  /// Makes what was staged last: messages, rollups and cursors, all or none. Gives a receipt for
  /// each batch, in the order of staging.
  std::vector<commit_receipt> commit();
  /// Stores the update, and brings history into line with it and with pricing.toml. It costs
  /// nothing when no price has changed.
  reprice_result update_prices(const price_update& update);
  /// Lets `move` change each context, and moves its messages along. `placed_by` is stored with
  /// them.
  void move_contexts(std::string_view placed_by, const std::function<void(work_context&)>& move);

  const environment& env() const { return env_; }
  database& db() { return *db_; }

 private:
  void in_transaction(const std::function<void()>& work);
  void write(const std::function<void()>& work);
  void settle_sessions();
  pricer& prices();
  /// Valid until the next call.
  const message_refs& refs_of(const message& m);
  void touch(row_id session) { touched_sessions_[session] = cause_; }
  void count_calls(std::int64_t change);
  void store(message& m);
  void insert(message& m);
  void merge_into(const stored_message& old, const message& m);
  std::optional<stored_message> find(message_key key);
  void remove(message_key key);
  void withdraw(message_key key);
  void withdraw_covered_by(const message& m, row_id session);
  void settle_sums(row_id session);
  void record_totals(const std::string& provider, own_totals& found);
  void settle_total(row_id session);
  void store_growth(const allotment& given, const running_total& of, const message* neighbour);
  /// Like `replace`, and prices it again if anything that its price depends on has changed.
  void update(const stored_message& old, message& updated);
  void replace(const stored_message& old, const message& updated);
  std::vector<row_id> calls_to_reprice(bool everything);
  reprice_result reprice(bool everything);

  environment env_;
  std::unique_ptr<database> db_;
  std::optional<transaction> open_;
  key_index keys_;
  dictionary names_{*db_};
  message_table messages_{*db_, names_};
  rollup_writer rollups_{*db_, names_};
  unlinked_imports unlinked_{*db_};
  usage_sums sums_{*db_};
  running_totals totals_{*db_, names_};
  std::vector<commit_receipt> receipts_;
  std::size_t cause_ = 0;  ///< The receipt of the batch that causes the present changes.
  /// Since they were last settled, each with its latest cause.
  std::map<row_id, std::size_t> touched_sessions_;
  message_refs refs_;
  std::optional<pricer> pricer_;  ///< Loaded when first needed.
  bool user_prices_broken_ = false;
};

}  // namespace budi
