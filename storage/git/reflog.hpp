#pragma once

#include <vector>

#include "storage/git/checkout.hpp"
#include "storage/git/reftable.hpp"

namespace budi {

/// The log of a checkout's HEAD, oldest first, in either of git's formats. Empty if it has none.
std::vector<reflog_entry> log_of_head(const checkout& git);

}  // namespace budi
