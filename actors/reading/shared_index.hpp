#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <unordered_map>

/// For a file that many sources consult, such as an agent's list of all its sessions. Reading it
/// for each of them would make an import quadratic.
namespace budi {

using index_entries = std::unordered_map<std::string, std::string>;

/// What `file` has under `key`; empty for any trouble. A file must always come with the same
/// `parse`. Each thread keeps what it has parsed until the file changes, so actors still share
/// nothing.
std::string look_up(const std::filesystem::path& file, const std::string& key,
                    index_entries (*parse)(std::string_view text));

}  // namespace budi
