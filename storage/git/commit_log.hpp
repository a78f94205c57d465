#pragma once

#include <span>
#include <string>
#include <vector>

#include "messages/deliveries.hpp"
#include "storage/git/reftable.hpp"

namespace budi {

/// The commits that were made in a checkout, by the log of its HEAD. An amended or rebased commit
/// names the one it replaces. Messages serve only to match those, and are not returned.
std::vector<made_commit> commits_in(std::span<const reflog_entry> log, const std::string& checkout);

}  // namespace budi
