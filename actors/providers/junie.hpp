#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& junie_provider();

}  // namespace budi
