#pragma once

#include <string>

#include "storage/os/environment.hpp"

namespace budi {

/// The `HostName` that ~/.ssh/config gives `alias`, in lower case, or else `alias` itself.
std::string ssh_host_name(const std::string& alias, const environment& env);

}  // namespace budi
