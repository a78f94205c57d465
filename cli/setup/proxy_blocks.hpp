#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "storage/os/environment.hpp"

/// budi 8.0 and 8.1 ran a proxy, and wrote marked blocks that point agents at it into other
/// programs' files.
namespace budi {

struct changed_line {
  std::size_t number;
  std::string text;
  bool kept_without_comma = false;  ///< Only its last comma goes, which led up to a block.
};

struct proxy_cleanup {
  std::filesystem::path file;
  std::string original;
  std::string cleaned;  ///< Byte for byte the original, less `changes`.
  std::vector<changed_line> changes;
  std::vector<std::string> left_alone;  ///< What is wrong but not ours to delete, and the remedy.
};

/// `comment` is `#` or `//`; the latter is for JSON.
proxy_cleanup plan_cleanup(std::string original, std::string_view comment);
/// One for each file that has something to delete or report.
std::vector<proxy_cleanup> find_proxy_leftovers(const environment& env);

}  // namespace budi
