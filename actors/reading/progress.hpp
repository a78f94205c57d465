#pragma once

#include <algorithm>
#include <cstdint>

#include "messages/message.hpp"

namespace budi {

/// The edition of a record that is written again as its reply comes in. Early counts may be
/// estimates, so the copy that got furthest wins: by its output, and then by knowing of the cache.
inline std::int32_t edition_by_progress(const token_counts& tokens) {
  const auto output = std::clamp<std::int64_t>(tokens.output, 0, INT32_MAX / 2);
  return static_cast<std::int32_t>(2 * output + (tokens.prompt() > tokens.input ? 1 : 0));
}

}  // namespace budi
