#pragma once

#include <cstddef>
#include <filesystem>
#include <set>
#include <string_view>

#include "storage/os/files.hpp"

namespace budi {

/// A file that holds numbered locks. They belong to this object, not to its process, and the
/// system releases them when the process dies. They keep nobody from reading the file.
class lock_file {
 public:
  /// Creates it if need be, for this user alone.
  explicit lock_file(std::filesystem::path path);

  /// True also if it has that lock already.
  bool try_lock(int number) {
    if (!held_.contains(number) && take(number)) held_.insert(number);
    return held_.contains(number);
  }
  void write_at(std::size_t offset, std::string_view bytes);
  /// False once the file has been deleted or replaced.
  bool is_in_place() const {
    const auto named = file_identity_of(path_.string());
    return named && named == file_identity_of(file_);
  }

  /// Changes nothing, and never gets in the way of someone who takes the lock.
  static bool is_locked(const std::filesystem::path& path, int number);

 private:
  bool take(int number);

  std::filesystem::path path_;
  descriptor file_;
  std::set<int> held_;
};

}  // namespace budi
