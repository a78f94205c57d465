#pragma once

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/environment.hpp"
#include "storage/os/folder_watch.hpp"

namespace budi {

/// Throws, with the reason, where polling must take the place of notifications.
inline std::shared_ptr<folder_watch> choose_folder_watch(const environment& env) {
  if (equals_ignoring_case(env.get("BUDI_WATCH").value_or(""), "poll"))
    throw failure{error_code::failed, "BUDI_WATCH is set to poll; unset it for instant updates"};
  return system_folder_watch();
}

}  // namespace budi
