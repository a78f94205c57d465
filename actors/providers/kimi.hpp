#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& kimi_provider();

}  // namespace budi
