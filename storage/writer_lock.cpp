#include "storage/writer_lock.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "messages/error.hpp"
#include "messages/json.hpp"

namespace budi {

namespace {

constexpr off_t writer_byte = 0;
constexpr off_t daemon_byte = 1;
/// Every announcement has one size, so that a single write replaces the last.
constexpr std::size_t announcement_bytes = 256;

struct flock lock_on(off_t byte) {
  struct flock lock {};
  lock.l_type = F_WRLCK;
  lock.l_whence = SEEK_SET;
  lock.l_start = byte;
  lock.l_len = 1;
  return lock;
}

}  // namespace

writer_lock::writer_lock(const environment& env) : path_(env.lock_file()) {
  create_private_folder(env.data_dir());
  fd_ = descriptor{::open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)};
  if (!fd_) throw system_failure("open", path_, errno);
}

bool writer_lock::try_lock(off_t byte) {
  auto lock = lock_on(byte);
  if (::fcntl(fd_.get(), F_OFD_SETLK, &lock) == 0) return true;
  if (errno == EAGAIN || errno == EACCES) return false;
  throw system_failure("lock", path_, errno);
}

bool writer_lock::try_become_writer() { return try_lock(writer_byte); }

bool writer_lock::try_become_daemon() {
  if (!try_lock(daemon_byte)) return false;
  announce({.pid = ::getpid(), .version = BUDI_VERSION});
  return true;
}

void writer_lock::announce(const daemon_info& info) {
  auto text = json_object([&](json_writer& out) {
    out.field("pid", info.pid);
    out.field("port", info.port);
    out.field("version", info.version);
    out.field("caught_up", info.caught_up);
  });
  text.resize(announcement_bytes - 1, ' ');
  text += '\n';
  if (::pwrite(fd_.get(), text.data(), text.size(), 0) < 0) {
    throw system_failure("write", path_, errno);
  }
}

std::optional<daemon_info> running_daemon(const environment& env) {
  const descriptor fd{::open(env.lock_file().c_str(), O_RDONLY | O_CLOEXEC)};
  auto lock = lock_on(daemon_byte);
  if (!fd || ::fcntl(fd.get(), F_OFD_GETLK, &lock) != 0 || lock.l_type == F_UNLCK) {
    return std::nullopt;
  }
  const json_document said{read_text_if_possible(env.lock_file())};
  return daemon_info{.pid = said["pid"].integer_or_zero(),
                     .port = static_cast<std::uint16_t>(said["port"].integer_or_zero()),
                     .version = said["version"].string(),
                     .caught_up = said["caught_up"].is_true()};
}

}  // namespace budi
