#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "messages/batch.hpp"
#include "storage/dictionary.hpp"
#include "storage/message_table.hpp"
#include "storage/pricing/pricer.hpp"
#include "storage/rollup_writer.hpp"

namespace budi {

/// Owns the writing connection. For one thread, in the process that holds the `writer_lock`.
/// After a failure nothing has changed, and the same call can be made again.
///
/// Calls are priced here, not earlier in the pipeline, because a price depends on the counts
/// after all copies of a call have been merged.
class usage_store {
 public:
  explicit usage_store(const std::filesystem::path& file);

  /// Stores messages, rollups and cursors in one transaction; one receipt for each batch.
  std::vector<commit_receipt> commit(std::span<batch> batches);
  /// Prices the stored calls whose model has become known, and returns how many.
  std::int64_t price_unpriced();

  database& db() { return *db_; }

 private:
  void write(const std::function<void()>& work);
  message_refs refs_of(const message& m);
  /// True if the message is new.
  bool store(message& m);
  void withdraw(message_key key);
  void replace(const stored_message& old, const message& updated);

  std::unique_ptr<database> db_;
  dictionary names_{*db_};
  message_table messages_{*db_};
  rollup_writer rollups_{*db_};
  pricer pricer_;
};

}  // namespace budi
