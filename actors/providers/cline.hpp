#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& cline_provider();
/// Roo Code is a fork of Cline with the same files, but its input count includes the cache.
const provider& roo_code_provider();

}  // namespace budi
