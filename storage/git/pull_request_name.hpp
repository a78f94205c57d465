#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace budi {

/// `github.com/acme/shop#41`, from a pull request's address, or else from its repository and
/// number. Empty if they name none. Nothing else of the address is kept, such as a password.
std::string pull_request_name(std::string_view url, std::string_view repository,
                              std::int64_t number);

}  // namespace budi
