#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "messages/basics/error.hpp"
#include "storage/os/locks.hpp"
#include "storage/os/posix.hpp"

namespace budi {

namespace {

struct flock lock_on(int byte) {
  struct flock lock {};
  lock.l_type = F_WRLCK;
  lock.l_whence = SEEK_SET;
  lock.l_start = byte;
  lock.l_len = 1;
  return lock;
}

/// A file that root creates goes to the folder's owner, who could not otherwise open it.
int open_or_create(const std::filesystem::path& path) {
  constexpr int flags = O_RDWR | O_CREAT | O_CLOEXEC;
  const int created = ::geteuid() == 0 ? ::open(path.c_str(), flags | O_EXCL, 0600) : -1;
  if (created < 0) return ::open(path.c_str(), flags, 0600);
  if (struct stat folder{}; ::stat(path.parent_path().c_str(), &folder) == 0) {
    // Some file systems have no owners, and the lock works without one.
    [[maybe_unused]] const int result = ::fchown(created, folder.st_uid, folder.st_gid);
  }
  return created;
}

}  // namespace

lock_file::lock_file(std::filesystem::path path)
    : path_(std::move(path)), file_(open_or_create(path_)) {
  if (!file_) throw system_failure("open", path_, errno);
}

bool lock_file::take(int number) {
  auto lock = lock_on(number);
  if (::fcntl(fd_of(file_), F_OFD_SETLK, &lock) == 0) return true;
  if (errno == EAGAIN || errno == EACCES) return false;
  throw system_failure("lock", path_, errno);
}

void lock_file::write_at(std::size_t offset, std::string_view bytes) {
  if (::pwrite(fd_of(file_), bytes.data(), bytes.size(), static_cast<off_t>(offset)) < 0)
    throw system_failure("write", path_, errno);
}

bool lock_file::is_locked(const std::filesystem::path& path, int number) {
  const descriptor file{::open(path.c_str(), O_RDONLY | O_CLOEXEC)};
  auto lock = lock_on(number);
  return file && ::fcntl(fd_of(file), F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

}  // namespace budi
