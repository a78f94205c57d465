#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "messages/batch.hpp"
#include "messages/limits.hpp"

namespace budi {

/// Owns a file descriptor.
class descriptor {
 public:
  explicit descriptor(int fd = -1) : fd_(fd) {}
  descriptor(descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  descriptor& operator=(descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~descriptor();

  int get() const { return fd_; }
  explicit operator bool() const { return fd_ >= 0; }
  /// Whether `path` still names the file that is open.
  bool is_at(const std::filesystem::path& path) const;

 private:
  int fd_;
};

/// Lets one thread end another's `poll`. Once raised, it stays readable.
class wake_signal {
 public:
  wake_signal();
  int fd() const { return reading_.get(); }
  void raise() const;
  bool is_raised() const;

 private:
  descriptor reading_;
  descriptor writing_;
};

/// A regular file, open for reading. Opening never blocks, whatever lies at the path.
class input_file {
 public:
  /// Throws `not_found` for a missing or special file.
  explicit input_file(std::filesystem::path path);

  /// As it was when opened.
  const file_stamp& stamp() const { return stamp_; }
  /// Fills `buffer` from `offset`; short only at the end of the file.
  std::size_t read(std::int64_t offset, std::span<char> buffer) const;
  std::string read(std::int64_t offset, std::size_t size) const;

 private:
  std::filesystem::path path_;
  descriptor fd_;
  file_stamp stamp_;
};

/// Nothing unless `path` is, or links to, a regular file.
std::optional<file_stamp> stamp_of(const std::string& path);
/// A stamp as one number.
std::int64_t mark_of(const std::optional<file_stamp>& stamp);
/// Whether this user can change what lies at `path`, or create something there.
bool can_write(const std::filesystem::path& path);

/// A whole file as UTF-8, or nothing if it does not exist. Throws if it is unreadable or too big.
std::optional<std::string> read_text_file(const std::filesystem::path& path,
                                          std::size_t max_bytes = limits::small_file_bytes);
/// For files that only add detail: any trouble gives empty text.
std::string read_text_if_possible(const std::filesystem::path& path,
                                  std::size_t max_bytes = limits::small_file_bytes);

/// Creates the folder and its parents; a new last one is for its owner alone.
void create_private_folder(const std::filesystem::path& folder);

/// Takes away what others may do with a file or folder of this user's, if that can be done.
void keep_private(const std::filesystem::path& path);
/// Creates an empty file for its owner alone, unless there is one.
void create_private_file(const std::filesystem::path& path);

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

/// Replaces a file in one step, so that a crash leaves the old or the new. A link is followed.
void write_file_atomically(const std::filesystem::path& path, std::string_view bytes,
                           std::filesystem::perms mode = std::filesystem::perms{0600});

}  // namespace budi
