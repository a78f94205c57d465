#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& continue_cli_provider();

}  // namespace budi
