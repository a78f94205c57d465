#pragma once

#include <map>
#include <utility>

#include "messages/totals.hpp"
#include "storage/history/dictionary.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// What one transaction adds to, or takes from, one session's day: by context and model.
using session_day_change = std::map<std::pair<row_id, row_id>, totals>;

/// Brings `session_days` and `session_day_rows` up to date. `messages` must be so already.
void update_session_day(database& db, dictionary& names, date day, row_id session,
                        const session_day_change& change);

}  // namespace budi
