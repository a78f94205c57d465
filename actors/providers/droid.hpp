#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& droid_provider();

}  // namespace budi
