#pragma once

#include <sqlite3.h>

#include <string>

#include "storage/sqlite/snapshot/database_view.hpp"

namespace budi {

/// An SQLite VFS whose one database is a view, and cannot be written. It is registered while this
/// object lives, so it must outlive the connections that use it, and the view must outlive it.
class view_file_system {
 public:
  explicit view_file_system(const database_view& view);
  view_file_system(const view_file_system&) = delete;
  view_file_system& operator=(const view_file_system&) = delete;
  ~view_file_system();

  const std::string& name() const { return name_; }

 private:
  /// SQLite hands a pointer to the first member back to `open`.
  struct registration {
    sqlite3_vfs methods;
    sqlite3_vfs* system;
    const database_view* view;
  };

  static int open(sqlite3_vfs* self, const char* name, sqlite3_file* file, int flags, int* granted);

  std::string name_;
  registration registered_{};
};

}  // namespace budi
