#pragma once

#include "storage/queries/causes/findings.hpp"
#include "storage/queries/reports/session_health.hpp"

namespace budi {

struct session_advice {
  explanation why;
  std::vector<cost_finding> findings;
  session_health health;  ///< Its tips begin with what the trouble has cost.
};

session_advice advise_on(database& db, const environment& env, const session_info& session,
                         std::span<const session_step> steps);

}  // namespace budi
