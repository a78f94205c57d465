#pragma once

#include <chrono>

#include "net/server/sql.hpp"

namespace budi {

/// Deletes usage from before the last `kept` days; 0 keeps all. Accounts and devices stay.
void expire_old_data(sql_pool& pool, std::chrono::days kept, timestamp now);

}  // namespace budi
