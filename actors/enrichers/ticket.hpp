#pragma once

#include <string>
#include <string_view>

namespace budi {

/// The ticket that a branch is named after, such as `SHOP-412` or `318`; empty if none.
std::string ticket_from_branch(std::string_view branch);

}  // namespace budi
