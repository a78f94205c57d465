#include <fcntl.h>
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

}  // namespace

lock_file::lock_file(std::filesystem::path path)
    : path_(std::move(path)), file_(::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)) {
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
