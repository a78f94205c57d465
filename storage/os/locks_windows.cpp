#include "storage/os/locks.hpp"
#include "storage/os/win32.hpp"

namespace budi {

namespace {

/// A locked byte cannot be read, so the locks lie far beyond the file's end. Each has two bytes:
/// one that decides who has it, and one that its holder also takes for others to test.
OVERLAPPED byte_of(int number, bool to_test) {
  OVERLAPPED place{};
  place.OffsetHigh = 1;
  place.Offset = static_cast<DWORD>(2 * number + (to_test ? 1 : 0));
  return place;
}

bool lock_byte(const descriptor& file, OVERLAPPED place, DWORD flags) {
  return ::LockFileEx(handle_of(file), flags, 0, 1, 0, &place) != 0;
}

}  // namespace

lock_file::lock_file(std::filesystem::path path)
    : path_(std::move(path)), file_(open_shared(path_, GENERIC_READ | GENERIC_WRITE, OPEN_ALWAYS)) {
  if (!file_) throw last_failure("open", path_);
}

bool lock_file::take(int number) {
  if (!lock_byte(file_, byte_of(number, false),
                 LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY)) {
    if (::GetLastError() == ERROR_LOCK_VIOLATION) return false;
    throw last_failure("lock", path_);
  }
  // This waits for a test that is under way.
  if (!lock_byte(file_, byte_of(number, true), LOCKFILE_EXCLUSIVE_LOCK))
    throw last_failure("lock", path_);
  return true;
}

void lock_file::write_at(std::size_t offset, std::string_view bytes) {
  OVERLAPPED place{};
  place.Offset = static_cast<DWORD>(offset);
  DWORD written = 0;
  if (::WriteFile(handle_of(file_), bytes.data(), static_cast<DWORD>(bytes.size()), &written,
                  &place) == 0)
    throw last_failure("write", path_);
}

bool lock_file::is_locked(const std::filesystem::path& path, int number) {
  const auto file = open_shared(path, GENERIC_READ);
  auto place = byte_of(number, true);
  if (!file) return false;
  if (!lock_byte(file, place, LOCKFILE_FAIL_IMMEDIATELY)) return true;
  ::UnlockFileEx(handle_of(file), 0, 1, 0, &place);
  return false;
}

}  // namespace budi
