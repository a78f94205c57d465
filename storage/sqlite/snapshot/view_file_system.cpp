#include "storage/sqlite/snapshot/view_file_system.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <new>

namespace budi {

namespace {

struct open_view {
  sqlite3_file base;
  const database_view* view;
};

const database_view& view_of(sqlite3_file* file) {
  return *reinterpret_cast<open_view*>(file)->view;
}

int read_view(sqlite3_file* file, void* bytes, int count, sqlite3_int64 offset) try {
  const auto& view = view_of(file);
  const std::span buffer{static_cast<char*>(bytes), static_cast<std::size_t>(count)};
  const auto there =
      static_cast<std::size_t>(std::clamp<std::int64_t>(view.size() - offset, 0, count));
  if (there > 0) view.read(offset, buffer.first(there));
  std::ranges::fill(buffer.subspan(there), '\0');
  return there == buffer.size() ? SQLITE_OK : SQLITE_IOERR_SHORT_READ;
} catch (const std::exception&) {
  return SQLITE_IOERR_READ;
}

int size_of_view(sqlite3_file* file, sqlite3_int64* size) {
  *size = view_of(file).size();
  return SQLITE_OK;
}

/// For an immutable file SQLite takes no lock, and looks for no log or journal.
constexpr sqlite3_io_methods view_methods{
    .iVersion = 1,
    .xClose = [](sqlite3_file*) { return SQLITE_OK; },
    .xRead = read_view,
    .xWrite = [](sqlite3_file*, const void*, int, sqlite3_int64) { return SQLITE_READONLY; },
    .xTruncate = [](sqlite3_file*, sqlite3_int64) { return SQLITE_READONLY; },
    .xSync = [](sqlite3_file*, int) { return SQLITE_OK; },
    .xFileSize = size_of_view,
    .xLock = [](sqlite3_file*, int) { return SQLITE_OK; },
    .xUnlock = [](sqlite3_file*, int) { return SQLITE_OK; },
    .xCheckReservedLock = [](sqlite3_file*, int* is_reserved) { return *is_reserved = 0; },
    .xFileControl = [](sqlite3_file*, int, void*) { return SQLITE_NOTFOUND; },
    .xSectorSize = [](sqlite3_file*) { return 0; },
    .xDeviceCharacteristics = [](sqlite3_file*) { return SQLITE_IOCAP_IMMUTABLE; },
};

}  // namespace

view_file_system::view_file_system(const database_view& view)
    : name_(fmt::format("budi-view-{}", static_cast<const void*>(this))) {
  auto* system = sqlite3_vfs_find(sqlite_file_system());
  registered_ = {*system, system, &view};
  auto& methods = registered_.methods;
  methods.zName = name_.c_str();
  methods.szOsFile = std::max(system->szOsFile, static_cast<int>(sizeof(open_view)));
  methods.xOpen = open;
  methods.xFullPathname = [](sqlite3_vfs*, const char* name, int room, char* whole) {
    sqlite3_snprintf(room, whole, "%s", name);
    return SQLITE_OK;
  };
  sqlite3_vfs_register(&methods, 0);
}

view_file_system::~view_file_system() { sqlite3_vfs_unregister(&registered_.methods); }

int view_file_system::open(sqlite3_vfs* self, const char* name, sqlite3_file* file, int flags,
                           int* granted) {
  const auto& registered = *reinterpret_cast<registration*>(self);
  // A large sort spills into a file without a name, in the folder for temporary files.
  if (name == nullptr)
    return registered.system->xOpen(registered.system, name, file, flags, granted);
  const bool is_database = (flags & SQLITE_OPEN_MAIN_DB) != 0;
  new (file) open_view{{is_database ? &view_methods : nullptr}, registered.view};
  if (granted != nullptr) *granted = flags;
  return is_database ? SQLITE_OK : SQLITE_CANTOPEN;
}

}  // namespace budi
