#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& codex_provider();

}  // namespace budi
