#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& opencode_provider();
/// Kilo CLI is a fork of OpenCode with the same store.
const provider& kilo_provider();

}  // namespace budi
