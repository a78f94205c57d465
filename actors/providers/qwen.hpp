#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& qwen_provider();

}  // namespace budi
