#pragma once

#include <functional>
#include <string>

#include "net/server/packed/packed_cache.hpp"
#include "net/server/sql.hpp"

namespace budi {

enum class delivery : std::uint8_t {
  done,
  refused,  ///< This message; others may pass.
  failed,
};

/// Gives `tell` one text, in Slack's markup, for each budget that has passed a threshold since it
/// was last told of, in this cycle or the one before. Of several instances only one tells it. What
/// was not delivered is told again by a later call, and the result is then false.
bool tell_passed_budgets(sql_pool& pool, packed_cache& cache, timestamp now,
                         const std::function<delivery(const std::string&)>& tell);

}  // namespace budi
