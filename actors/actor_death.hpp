#pragma once

#include <string>

#include "messages/basics/time.hpp"

namespace budi {

/// The end of a long-lived actor that nobody told to end.
struct actor_death {
  std::string actor;  ///< Empty if the actors could not be started at all.
  std::string reason;
  timestamp time;

  std::string text() const {
    if (actor.empty()) return "budi's actors could not start (" + reason + ")";
    return "budi's " + actor + " actor failed (" + reason + ")";
  }
};

}  // namespace budi
