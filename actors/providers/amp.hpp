#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& amp_provider();

}  // namespace budi
