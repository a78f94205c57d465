#pragma once

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "messages/basics/error.hpp"
#include "messages/batch.hpp"

/// Files and folders. Paths are UTF-8 on every system, and may be of any length.
namespace budi {

/// Owns a file descriptor, or on Windows a handle.
class descriptor {
 public:
  explicit descriptor(std::intptr_t value = -1) : value_(value) {}
  descriptor(descriptor&& other) noexcept : value_(std::exchange(other.value_, -1)) {}
  descriptor& operator=(descriptor&& other) noexcept {
    std::swap(value_, other.value_);
    return *this;
  }
  ~descriptor();

  std::intptr_t get() const { return value_; }
  explicit operator bool() const { return value_ != -1; }

 private:
  std::intptr_t value_;
};

/// A regular file, open for reading. Opening never blocks, whatever lies at the path, and never
/// keeps another program from writing, renaming or deleting it.
class input_file {
 public:
  /// Throws `not_found` for a missing or special file.
  explicit input_file(std::filesystem::path path);

  /// As it was when opened.
  const file_stamp& stamp() const { return stamp_; }
  /// Fills `buffer` from `offset`; short only at the end of the file.
  std::size_t read(std::int64_t offset, std::span<char> buffer) const;
  std::string read(std::int64_t offset, std::size_t size) const {
    std::string bytes(size, '\0');
    bytes.resize(read(offset, std::span{bytes}));
    return bytes;
  }

 private:
  std::filesystem::path path_;
  descriptor file_;
  file_stamp stamp_;
};

/// Nothing unless `path` is, or links to, a regular file.
std::optional<file_stamp> stamp_of(const std::string& path);
inline std::optional<file_stamp> stamp_of(const std::same_as<std::filesystem::path> auto& path) {
  return stamp_of(path.string());
}

/// The same for every path to one file or folder.
using file_identity = std::pair<std::uint64_t, std::uint64_t>;
std::optional<file_identity> file_identity_of(const std::string& path);
std::optional<file_identity> file_identity_of(const descriptor& file);

/// False where this user may not look.
bool is_missing(const std::filesystem::path& path);
bool can_read(const std::filesystem::path& path);
/// Whether this user can change what lies at `path`, or create something there.
bool can_write(const std::filesystem::path& path);

enum class entry_kind : std::uint8_t { file, folder, link };
/// In no order. Gives the reason if the folder cannot be listed; most that budi tries are missing.
std::optional<failure> list_folder(
    const std::string& folder, const std::function<void(std::string_view name, entry_kind)>& visit);

/// For its owner alone, as is what is made in it. False if it exists; its parent must.
bool make_private_folder(const std::filesystem::path& folder);
/// Creates an empty file for its owner alone, unless there is one.
void create_private_file(const std::filesystem::path& path);
/// Takes away what others may do with a file or folder of this user's, if that can be done.
void keep_private(const std::filesystem::path& path);
/// Whether its mode lets other users at it. Windows has no modes, and a private profile.
bool is_open_to_others(const std::filesystem::path& path);

/// In one write, which others that append cannot come between. A new file is for its owner alone.
void append_to_file(const std::filesystem::path& path, std::string_view bytes);
/// Replaces a file in one step, so that a crash leaves the old or the new. It gets `mode`, less any
/// access that the old file denied to others, and keeps its owner and group. If this user cannot
/// give those to a new file, the old one is overwritten in place, unless `mode` shuts others out.
void replace_file(const std::filesystem::path& path, std::string_view bytes,
                  std::filesystem::perms mode);

/// Whether `name` fits a shell's pattern, in which `*` also stands for slashes.
bool fits_pattern(const std::string& pattern, const std::string& name);

/// What SQLite must be given to open `path`: the file's name, and its VFS or null.
std::string sqlite_name_of(const std::filesystem::path& path);
const char* sqlite_file_system();

}  // namespace budi
