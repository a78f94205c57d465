#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& gemini_provider();

}  // namespace budi
