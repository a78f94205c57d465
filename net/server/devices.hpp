#pragma once

#include <string>

#include "net/server/accounts.hpp"

/// Whose a device is, and what follows for the totals when that changes.
namespace budi {

/// Registers the device to the caller, or throws a `refusal` if it is someone else's. Its row stays
/// locked, so two envelopes of one device are stored one after the other, on whichever instances.
void claim_device(sql_session& db, const caller& who, const std::string& device_id);
/// With all that it has synced. Other devices' copies count in place of its own. False for an
/// unknown one.
bool remove_device(sql_pool& pool, const std::string& device_id);
/// With all that it has synced, to a member of the same workspace.
void hand_over_device(sql_session& db, const std::string& device_id, const caller& to);

}  // namespace budi
