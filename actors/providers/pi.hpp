#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& pi_provider();
/// OpenClaw keeps pi's entries, in files or in SQLite.
const provider& openclaw_provider();

}  // namespace budi
