#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& hermes_provider();

}  // namespace budi
