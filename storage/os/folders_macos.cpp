#include <fcntl.h>

#include <cerrno>
#include <memory>

#include "storage/os/posix.hpp"

namespace budi {

int read_folder(const descriptor& folder, const std::function<void(const dirent&)>& visit) {
  // The stream closes the descriptor that it is given.
  const int copy = ::fcntl(fd_of(folder), F_DUPFD_CLOEXEC, 0);
  if (copy < 0) return errno;
  const std::unique_ptr<DIR, int (*)(DIR*)> stream{::fdopendir(copy), ::closedir};
  if (!stream) {
    const int number = errno;
    const descriptor unused{copy};
    return number;
  }
  for (;;) {
    errno = 0;
    const auto* entry = ::readdir(stream.get());
    if (entry == nullptr) return errno;
    visit(*entry);
  }
}

}  // namespace budi
