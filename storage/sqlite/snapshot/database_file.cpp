#include "storage/sqlite/snapshot/database_file.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <cstdlib>
#include <new>

#include "messages/basics/error.hpp"
#include "storage/os/files.hpp"

namespace budi {

void database_file::releaser::operator()(const char* name) const { sqlite3_free_filename(name); }

void database_file::releaser::operator()(sqlite3_file* file) const {
  if (file->pMethods != nullptr) file->pMethods->xClose(file);
  std::free(file);
}

database_file::database_file(std::filesystem::path path) : path_(std::move(path)) {
  auto* system = sqlite3_vfs_find(sqlite_file_system());
  const auto name = sqlite_name_of(std::filesystem::absolute(path_));
  name_.reset(sqlite3_create_filename(name.c_str(), "", "", 0, nullptr));
  file_.reset(
      static_cast<sqlite3_file*>(std::calloc(1, static_cast<std::size_t>(system->szOsFile))));
  if (!name_ || !file_) throw std::bad_alloc{};
  int granted = 0;
  check(system->xOpen(system, name_.get(), file_.get(), SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_READONLY,
                      &granted));
}

std::int64_t database_file::size() const {
  sqlite3_int64 bytes = 0;
  check(file_->pMethods->xFileSize(file_.get(), &bytes));
  return bytes;
}

void database_file::read(std::int64_t offset, std::span<char> buffer) const {
  const int code =
      file_->pMethods->xRead(file_.get(), buffer.data(), static_cast<int>(buffer.size()), offset);
  if (code != SQLITE_IOERR_SHORT_READ) check(code);
}

bool database_file::has_writer() const {
  int is_reserved = 0;
  file_->pMethods->xCheckReservedLock(file_.get(), &is_reserved);
  return is_reserved != 0;
}

void database_file::check(int code) const {
  if (code == SQLITE_OK) return;
  throw failure{error_code::failed,
                fmt::format("cannot use {}: {}; check the permissions of the file and its folder",
                            path_.string(), sqlite3_errstr(code))};
}

}  // namespace budi
