#include <sys/inotify.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "messages/basics/error.hpp"
#include "storage/os/folder_watch.hpp"
#include "storage/os/posix.hpp"
#include "storage/os/sockets.hpp"

namespace budi {

namespace {

/// SQLite sets the owner of these each time that root opens a database, even only to read it.
bool is_sqlite_setting_owner(std::uint32_t mask, std::string_view name) {
  return mask == IN_ATTRIB && (name.ends_with("-wal") || name.ends_with("-shm"));
}

class inotify_watch final : public folder_watch {
 public:
  inotify_watch() {
    if (!fd_) {
      throw failure{error_code::failed,
                    "inotify is not available; raise the sysctl fs.inotify.max_user_instances"};
    }
  }

  int add(const std::string& folder, watch_scope scope) override {
    std::uint32_t mask = IN_CREATE | IN_MOVED_TO | IN_DELETE_SELF | IN_MOVE_SELF;
    if (scope == watch_scope::contents) mask |= IN_MODIFY | IN_ATTRIB;
    const int watch =
        ::inotify_add_watch(fd_of(fd_), folder.c_str(), mask | IN_MASK_ADD | IN_ONLYDIR);
    if (watch >= 0) return watch;
    if (errno != ENOSPC && errno != ENOMEM) throw failure{error_code::not_found, folder};
    throw failure{error_code::failed,
                  "the inotify watches are used up; raise the sysctl fs.inotify.max_user_watches"};
  }

  void remove(int watch) override { ::inotify_rm_watch(fd_of(fd_), watch); }

  std::optional<folder_events> wait() override {
    constexpr std::chrono::milliseconds for_ever{-1};
    wait_until(fd_.get(), readiness::readable, for_ever, &interrupted_);
    if (interrupted_.is_raised()) return std::nullopt;
    std::array<char, 16 * limits::kib> buffer{};
    const auto size = ::read(fd_of(fd_), buffer.data(), buffer.size());
    folder_events events;
    for (const char* at = buffer.data(); at < buffer.data() + std::max<ssize_t>(size, 0);) {
      inotify_event event{};
      std::memcpy(&event, at, sizeof event);
      at += sizeof event;
      const char* name = event.len == 0 ? "" : at;
      if ((event.mask & IN_Q_OVERFLOW) != 0) {
        events.overflowed = true;
      } else if ((event.mask & IN_IGNORED) == 0 && !is_sqlite_setting_owner(event.mask, name)) {
        events.changes.push_back({event.wd, name, (event.mask & IN_ISDIR) != 0});
      }
      at += event.len;
    }
    return events;
  }

  void interrupt() override { interrupted_.raise(); }

 private:
  descriptor fd_{::inotify_init1(IN_CLOEXEC | IN_NONBLOCK)};
  wake_signal interrupted_;
};

}  // namespace

std::shared_ptr<folder_watch> system_folder_watch() { return std::make_shared<inotify_watch>(); }

}  // namespace budi
