#pragma once

#include <cstdint>
#include <optional>

#include "storage/os/environment.hpp"
#include "storage/pricing/pricer.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// The share of `amount` that `part` is of `whole`. It never falls as `part` grows and is `amount`
/// at the end, so the differences between successive shares add up exactly.
std::int64_t share_of(std::int64_t amount, std::int64_t part, std::int64_t whole);

/// What one call paid for each kind of token. With `rest`, that is its cost exactly.
struct call_bill {
  money cache_read = 0;
  money cache_write = 0;
  money input = 0;
  money output = 0;
  money rest = 0;  ///< Fees, or all of a charge that no list can divide.
  /// What a token from the cache cost, or would have. Nothing if no list knows.
  std::optional<double> read_rate;

  /// For the first `count` tokens of the prompt. A cache holds a prompt's start, so the tokens
  /// that were read come first, then those that were written, then the rest.
  money paid_for_first(std::int64_t count, const token_counts& tokens) const;
};

/// Itemises stored calls. Their own costs decide; the price lists are loaded only for the
/// proportions that a call does not show.
class call_biller {
 public:
  /// Both must outlive it.
  call_biller(database& db, const environment& env) : db_(db), env_(env) {}

  /// Whether `bill_of` will look at the call's agent and model, which otherwise may be left empty.
  static bool needs_names(const message& call);
  call_bill bill_of(const message& call);

 private:
  cost listed(message call, const token_counts& tokens);

  database& db_;
  const environment& env_;
  std::optional<pricer> prices_;
};

}  // namespace budi
