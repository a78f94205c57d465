#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& antigravity_provider();

}  // namespace budi
