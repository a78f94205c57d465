#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstddef>
#include <limits>

#include "messages/limits.hpp"
#include "storage/os/posix.hpp"

namespace budi {

// `opendir` adds a `stat` and an allocation, which is a sixth of the cost of a small folder.
int read_folder(const descriptor& folder, const std::function<void(const dirent&)>& visit) {
  static_assert(offsetof(dirent, d_name) == 19, "the kernel's layout is that of 64-bit systems");
  constexpr std::size_t room = 32 * limits::kib;
  alignas(dirent) std::array<char, room + sizeof(dirent)> entries;
  for (;;) {
    const auto size = ::syscall(SYS_getdents64, fd_of(folder), entries.data(), room);
    if (size == 0) return 0;
    if (size < 0 && errno != EINTR) return errno;
    for (const auto* at = entries.data(); at - entries.data() < size;) {
      const auto& entry = *reinterpret_cast<const dirent*>(at);
      visit(entry);
      // ext4 marks its last entry so, which spares asking again.
      if (entry.d_off == std::numeric_limits<std::int64_t>::max()) return 0;
      at += entry.d_reclen;
    }
  }
}

}  // namespace budi
