// Preloaded into a program, this moves its wall clock by the seconds in the file that
// SHIFTED_CLOCK_FILE names, as setting the system's clock would. libfaketime cannot be used, since
// it allocates while jemalloc starts.

#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <ctime>

extern "C" int clock_gettime(clockid_t clock_id, timespec* tp) noexcept {
  const auto result = static_cast<int>(::syscall(SYS_clock_gettime, clock_id, tp));
  const char* path = std::getenv("SHIFTED_CLOCK_FILE");
  if (result != 0 || clock_id != CLOCK_REALTIME || path == nullptr) return result;
  std::array<char, 32> text{};
  const int file = ::open(path, O_RDONLY | O_CLOEXEC);
  if (::read(file, text.data(), text.size() - 1) > 0) tp->tv_sec += std::atol(text.data());
  ::close(file);
  return 0;
}
