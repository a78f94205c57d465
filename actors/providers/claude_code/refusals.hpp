#pragma once

#include <optional>

#include "actors/providers/claude_code/record.hpp"
#include "messages/quota.hpp"

namespace budi::claude_code {

/// The full window for which this error line says that a request was refused, if it names a reset.
std::optional<quota_reading> refusal_in(const record& line, timestamp time);

}  // namespace budi::claude_code
