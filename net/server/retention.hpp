#pragma once

#include <chrono>
#include <optional>

#include "net/server/sql.hpp"

namespace budi {

/// Nothing for 0, which keeps all.
std::optional<date> first_day_kept(std::chrono::days kept, timestamp now);

/// Deletes usage from before the last `kept` days; 0 keeps all. Accounts and devices stay.
void expire_old_data(sql_pool& pool, std::chrono::days kept, timestamp now);

}  // namespace budi
