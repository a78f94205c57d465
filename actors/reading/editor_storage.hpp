#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "messages/message.hpp"
#include "storage/os/environment.hpp"

/// Where VS Code and its relatives keep what their extensions write.
namespace budi {

/// The `User` folder of each such editor, and of its profiles. They are found by their shape,
/// whatever the editor is called and however it was installed. The best known are always included.
std::vector<std::filesystem::path> editor_user_folders(const environment& env);
surface editor_surface(std::string_view path);

/// The path in a `file:` or `vscode-remote:` URI, or a plain path as it is.
std::string path_in_uri(std::string_view uri);

}  // namespace budi
