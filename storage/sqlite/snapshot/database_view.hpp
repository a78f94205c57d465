#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "storage/os/files.hpp"
#include "storage/sqlite/snapshot/database_file.hpp"
#include "storage/sqlite/snapshot/page_overlay.hpp"

namespace budi {

/// A database as of its last commit, as one run of bytes: its file, with the pages of its journal
/// and log laid over it. The view takes no lock and ignores `-shm`, so nothing stops the owner from
/// overwriting those pages. What was read counts only if `is_intact` holds afterwards.
class database_view {
 public:
  enum class access : std::uint8_t {
    /// Reads each page when it is needed. It relies on the file's stamp to show a write, so the
    /// file system's clock must have moved on since the last one.
    in_place,
    /// Reads all at once, twice, and compares. Later writes cannot disturb the copy.
    copied,
  };

  /// Throws `failure` if a file cannot be read.
  database_view(std::filesystem::path path, const file_stamp& stamp, access how);

  std::int64_t size() const { return size_; }
  /// Fills `buffer` from `offset`. All of it must lie within `size`.
  void read(std::int64_t offset, std::span<char> buffer) const;

  /// Whether all that has been read belongs to one committed state. Commits that are only appended
  /// to the log leave it so.
  bool is_intact() const;
  bool has_writer() const { return file_.has_writer(); }

 private:
  /// A log or a journal.
  struct layer {
    input_file file;
    std::string header;  ///< SQLite changes this before it reuses any of the file.
    page_overlay pages;

    void lay_over(std::int64_t offset, std::span<char> buffer) const;
  };

  void add_layer(const char* suffix, std::optional<page_overlay> (*parse)(const input_file&));
  void add_layers();
  bool layers_are_unchanged() const;
  void copy();

  std::filesystem::path path_;
  file_stamp stamp_;
  database_file file_;
  std::int64_t size_;
  std::vector<layer> layers_;
  std::optional<std::string> copy_;
  bool is_copy_intact_ = false;
};

}  // namespace budi
