#pragma once

#include "net/pricing/price_fetch.hpp"
#include "storage/config/cloud_config.hpp"

namespace budi {

/// Adds to `found` what has changed in the workspace's lists. It blocks, and throws if the server
/// fails or its list is not valid.
void fetch_team_lists(database& db, const environment& env, cloud_config cloud,
                      const wake_signal* cancel, fetched_prices& found);

}  // namespace budi
