#pragma once

#include <string>

#include "storage/os/environment.hpp"

namespace budi {

/// In WSL, a sentence on the transcripts that agents wrote on Windows and that budi does not read.
/// Empty if there are none.
std::string windows_side_hint(const environment& env);

}  // namespace budi
