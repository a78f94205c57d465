#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

/// Reads the notes that `budi statusline` leaves. It is no agent, so it is not in `all_providers`.
const provider& status_line_provider();

}  // namespace budi
