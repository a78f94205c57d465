// Preloaded into a program, this makes its calls of `open` and `accept` go wrong as the file that
// SYSTEM_FAULT_FILE names says at that moment. The file holds one of these:
//
//   wait PREFIX     Opening a path that begins so waits, as it does at macOS's privacy prompt.
//   deny PREFIX     Opening it gives EPERM, as it does once that prompt has been refused.
//   starve PREFIX   Opening it throws std::bad_alloc.
//   throw PREFIX    Opening it throws an exception of a type that no handler expects.
//   accept ERRNO    Accepting fails with that number, and adds a byte to the file SYSTEM_FAULT_LOG.

#undef _FORTIFY_SOURCE  // Its headers define `open` themselves.

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <new>
#include <string_view>

namespace {

struct unexpected_fault {};

int open_directly(const char* path, int flags, int mode) {
  return static_cast<int>(::syscall(SYS_openat, AT_FDCWD, path, flags, mode));
}

/// What the file says now. It allocates nothing, because jemalloc opens files while it starts.
class fault {
 public:
  fault() {
    const int file = open_directly(std::getenv("SYSTEM_FAULT_FILE"), O_RDONLY | O_CLOEXEC, 0);
    if (file < 0) return;
    if (::read(file, text_.data(), text_.size() - 1) < 0) text_[0] = '\0';
    ::close(file);
  }

  /// What follows `kind`, or null if the file names another.
  const char* argument_of(std::string_view kind) const {
    return std::string_view{text_.data()}.starts_with(kind) ? &text_.at(kind.size() + 1) : nullptr;
  }

  bool hits(std::string_view kind, std::string_view path) const {
    const char* prefix = argument_of(kind);
    return prefix != nullptr && path.starts_with(prefix);
  }

 private:
  std::array<char, 1024> text_{};
};

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" int open(const char* path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const int mode = (flags & O_CREAT) != 0 ? va_arg(rest, int) : 0;
  va_end(rest);
  while (fault{}.hits("wait", path)) ::usleep(20'000);
  if (fault{}.hits("starve", path)) throw std::bad_alloc{};
  if (fault{}.hits("throw", path)) throw unexpected_fault{};
  if (!fault{}.hits("deny", path)) return open_directly(path, flags, mode);
  errno = EPERM;
  return -1;
}

extern "C" int accept(int listener, sockaddr* address, socklen_t* size) {
  const fault now;
  const char* number = now.argument_of("accept");
  if (number == nullptr)
    return static_cast<int>(::syscall(SYS_accept4, listener, address, size, 0));
  const int log =
      open_directly(std::getenv("SYSTEM_FAULT_LOG"), O_WRONLY | O_APPEND | O_CREAT, 0600);
  [[maybe_unused]] const auto written = ::write(log, "!", 1);
  ::close(log);
  errno = std::atoi(number);
  return -1;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
