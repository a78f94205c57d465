#pragma once

#include <string>
#include <vector>

#include "storage/queries/causes/explanation.hpp"

namespace budi {

/// Something that can be changed, and what it was measured to cost.
struct cost_finding {
  std::string_view kind;
  std::string subject;  ///< The file, tool, server or project, if it is about one.
  outlay measured;
  std::string evidence;  ///< A sentence that ends with the sum.
  std::string action;
};

/// At most five, the costliest first. What is small, in itself or beside the total, is none.
std::vector<cost_finding> findings_in(database& db, const environment& env, const explanation& why);

}  // namespace budi
