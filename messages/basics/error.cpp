#include "messages/basics/error.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <system_error>

namespace budi {

failure system_failure(std::string_view operation, const std::filesystem::path& path, int number) {
  auto code = error_code::failed;
  std::string_view remedy;
  if (number == ENOENT || number == ENOTDIR) code = error_code::not_found;
  if (number == EACCES || number == EPERM) remedy = "; check its owner and permissions";
  if (number == ENOSPC) {
    code = error_code::storage_full;
    remedy = "; free some disk space";
  }
  return {code, fmt::format("cannot {} {}: {}{}", operation, path.string(),
                            std::generic_category().message(number), remedy)};
}

}  // namespace budi
