#pragma once

#include <string>

#include "storage/os/environment.hpp"

namespace budi {

struct alert {
  std::string kind;  ///< `limit`, `limit_reset`, `budget`, `session` or `test`.
  std::string title;
  std::string message;
  /// For the user's command, by the names that follow `BUDI_ALERT_`.
  environment::variables values;
};

}  // namespace budi
