#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& claude_code_provider();

}  // namespace budi
