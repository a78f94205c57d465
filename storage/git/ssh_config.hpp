#pragma once

#include <string>

#include "storage/os/environment.hpp"

namespace budi {

/// The `HostName` that ~/.ssh/config gives `alias`, in lower case, or else `alias` itself.
/// It throws if a file is there and cannot be opened.
std::string ssh_host_name(const std::string& alias, const environment& env);

}  // namespace budi
