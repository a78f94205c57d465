#pragma once

#include "net/server/sql.hpp"

namespace budi {

/// Brings the schema up to date, and packs the usage that a migration has left unpacked. If that
/// is cut short, the next call goes on. A database from a later version is refused untouched.
void migrate_server(sql_pool& pool, const std::function<void()>& on_long_wait = {});

/// Makes all that reports read again from the uploaded rows, a shard at a time and beside uploads.
void repack_usage(sql_pool& pool);

}  // namespace budi
