#pragma once

#include "messages/cloud.hpp"
#include "storage/os/environment.hpp"
#include "storage/os/sockets.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

struct fetched_prices {
  price_update update;
  price_result result;
  bool manifest_failed = false;
  bool key_refused = false;
};

/// Whether a report may ask for the public list: no attempt was made in the last day.
bool may_fetch_in_passing(database& db, const environment& env);

/// Makes the requests that `wanted` asks for and the settings allow, and blocks while it does.
/// A list that cannot be had, or is not valid, leaves the stored one in force.
fetched_prices fetch_prices(database& db, const environment& env, const price_request& wanted,
                            const wake_signal* cancel);

}  // namespace budi
