#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& pi_provider();

}  // namespace budi
