#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "messages/limits.hpp"
#include "storage/os/files.hpp"

namespace budi {

/// A stamp as one number.
std::int64_t mark_of(const std::optional<file_stamp>& stamp);

/// Also for a link to one. False for any trouble.
bool is_folder(const std::filesystem::path& path);
/// As many as can be listed.
std::set<std::filesystem::path> entries_of(const std::filesystem::path& folder);
/// What `path` links to, or else `path`. A database's log lies beside the target.
std::string link_target(const std::string& path);

/// A whole file as UTF-8, or nothing if it does not exist. Throws if it is unreadable or too big.
std::optional<std::string> read_text_file(const std::filesystem::path& path,
                                          std::size_t max_bytes = limits::small_file_bytes);
/// For files that only add detail: any trouble gives empty text.
std::string read_text_if_possible(const std::filesystem::path& path,
                                  std::size_t max_bytes = limits::small_file_bytes);

/// Creates the folder and its parents; a new last one is for its owner alone.
void create_private_folder(const std::filesystem::path& folder);

/// A new private folder in `parent`, which goes with all that it holds when this does.
class scratch_folder {
 public:
  explicit scratch_folder(const std::filesystem::path& parent);
  scratch_folder(const scratch_folder&) = delete;
  scratch_folder& operator=(const scratch_folder&) = delete;
  ~scratch_folder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

/// Like `replace_file`, but it follows a link and creates the folder.
void write_file_atomically(const std::filesystem::path& path, std::string_view bytes,
                           std::filesystem::perms mode = std::filesystem::perms{0600});

}  // namespace budi
