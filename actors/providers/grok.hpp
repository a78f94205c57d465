#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& grok_provider();

}  // namespace budi
