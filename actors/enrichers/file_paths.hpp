#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "messages/message.hpp"

namespace budi {

/// A tool's path argument relative to `root`, if it names a file strictly inside it. Judged as
/// text, since the file may be long gone.
std::optional<std::string> repo_relative(std::string_view path, std::string_view cwd,
                                         std::string_view root);

/// Turns a message's raw paths into `file_path` tags. Paths outside `root` are dropped.
void tag_files(message& m, std::string_view cwd, std::string_view root);

}  // namespace budi
