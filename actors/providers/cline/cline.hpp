#pragma once

#include "actors/providers/provider.hpp"

namespace budi {

const provider& cline_provider();
/// Roo Code is a fork of Cline with the same files, but its input count includes the cache.
const provider& roo_code_provider();
/// The editor extension, while it was a fork of Roo Code. Later versions write as Kilo CLI does.
const provider& kilo_code_provider();

}  // namespace budi
