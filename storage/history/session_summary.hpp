#pragma once

#include "storage/history/dictionary.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// Rebuilds a session's row of `session_summaries` from its rollups. A session without a billed
/// call has none.
void update_session_summary(database& db, dictionary& names, row_id session);

}  // namespace budi
