#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& goose_provider();

}  // namespace budi
