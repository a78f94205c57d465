#pragma once

#include <string>
#include <string_view>

namespace budi {

/// Lower-case hexadecimal.
std::string sha256_hex(std::string_view bytes);

}  // namespace budi
