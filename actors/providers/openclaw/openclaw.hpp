#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& openclaw_provider();

}  // namespace budi
