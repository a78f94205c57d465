#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& cursor_provider();

}  // namespace budi
