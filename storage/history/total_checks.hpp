#pragma once

#include <map>
#include <string>
#include <vector>

#include "messages/own_totals.hpp"
#include "storage/history/dictionary.hpp"

/// `total_checks`: each agent's own totals beside what budi read. They change no figure; a
/// difference is how a user learns that a format has changed.
namespace budi {

/// Writes in its caller's transaction. Of each side, the latest figure is kept.
void record_check(database& db, row_id session, total_check check);

struct disagreement {
  std::string session;
  timestamp time;
  token_counts stated;
  token_counts counted;
};

struct agreement {
  std::int64_t agreeing = 0;            ///< Sessions.
  std::vector<disagreement> differing;  ///< One for each session, the latest first.
  timestamp latest;                     ///< Of all that were compared.
};

/// By agent. A session with calls since its agent last wrote a total cannot be compared yet.
std::map<std::string, agreement> compare_totals(database& db);

}  // namespace budi
