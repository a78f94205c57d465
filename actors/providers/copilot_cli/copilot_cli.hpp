#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& copilot_cli_provider();

}  // namespace budi
