#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& copilot_chat_provider();

}  // namespace budi
