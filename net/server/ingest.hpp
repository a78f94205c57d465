#pragma once

#include "net/server/accounts.hpp"
#include "net/server/envelope.hpp"

/// The routes that a syncing client uses.
namespace budi {

/// Stores an envelope of daily totals or of session-days, and returns the confirmation.
std::string store_envelope(sql_session& db, const caller& who, const envelope& upload);
std::string ingest_status_json(sql_session& db, const caller& who, const std::string& device_id);

}  // namespace budi
