#pragma once

#include <string>
#include <string_view>

namespace budi {

std::string sha256_hex(std::string_view bytes);

/// Version 4, in lower case.
std::string random_uuid();
/// The first 16 bytes of `bytes` in the form of a version 4 UUID.
std::string as_uuid(std::string bytes);

std::string to_base64(std::string_view bytes);
/// Without padding.
std::string to_base64url(std::string_view bytes);
/// Empty for text that is not base64url.
std::string from_base64url(std::string_view text);

}  // namespace budi
