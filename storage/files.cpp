#include "storage/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "storage/encoding.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

file_stamp to_stamp(const struct stat& status) {
  // Wrapping is fine: stamps are only ever compared for equality.
  const auto ns = static_cast<std::uint64_t>(status.st_mtim.tv_sec) * 1'000'000'000 +
                  static_cast<std::uint64_t>(status.st_mtim.tv_nsec);
  return {status.st_size, static_cast<std::int64_t>(ns), static_cast<std::int64_t>(status.st_ino)};
}

bool write_all(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const auto written = ::write(fd, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return true;
}

}  // namespace

descriptor::~descriptor() {
  if (fd_ >= 0) ::close(fd_);
}

bool descriptor::is_at(const fs::path& path) const {
  struct stat open {};
  struct stat named {};
  return ::fstat(fd_, &open) == 0 && ::stat(path.c_str(), &named) == 0 &&
         open.st_dev == named.st_dev && open.st_ino == named.st_ino;
}

wake_signal::wake_signal() {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) != 0)
    throw system_failure("create", "a pipe", errno);
  reading_ = descriptor{ends[0]};
  writing_ = descriptor{ends[1]};
}

void wake_signal::raise() const { write_all(writing_.get(), "!"); }

bool wake_signal::is_raised() const {
  pollfd waited{fd(), POLLIN, 0};
  return ::poll(&waited, 1, 0) > 0;
}

input_file::input_file(fs::path path)
    : path_(std::move(path)), fd_(::open(path_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)) {
  struct stat status {};
  if (!fd_ || ::fstat(fd_.get(), &status) != 0) throw system_failure("open", path_, errno);
  if (!S_ISREG(status.st_mode)) {
    throw failure{error_code::not_found, fmt::format("{} is not a regular file", path_.string())};
  }
  stamp_ = to_stamp(status);
}

std::size_t input_file::read(std::int64_t offset, std::span<char> buffer) const {
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    const auto got = ::pread(fd_.get(), buffer.data() + filled, buffer.size() - filled,
                             offset + static_cast<std::int64_t>(filled));
    if (got == 0) break;
    if (got < 0 && errno != EINTR) throw system_failure("read", path_, errno);
    if (got > 0) filled += static_cast<std::size_t>(got);
  }
  return filled;
}

std::string input_file::read(std::int64_t offset, std::size_t size) const {
  std::string bytes(size, '\0');
  bytes.resize(read(offset, std::span{bytes}));
  return bytes;
}

std::optional<file_stamp> stamp_of(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return to_stamp(status);
}

std::int64_t mark_of(const std::optional<file_stamp>& stamp) {
  return stamp ? hash_of(stamp->size, stamp->modified_ns, stamp->inode) : 0;
}

bool can_write(const fs::path& path) {
  if (::access(path.c_str(), W_OK) == 0) return true;
  return errno == ENOENT && path.has_relative_path() && can_write(path.parent_path());
}

std::optional<std::string> read_text_file(const fs::path& path, std::size_t max_bytes) {
  if (::access(path.c_str(), F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR)) {
    return std::nullopt;
  }
  const input_file file{path};
  const auto size = static_cast<std::size_t>(file.stamp().size);
  if (size > max_bytes) {
    throw failure{error_code::failed, fmt::format("{} is over the limit of {} MiB; shorten it",
                                                  path.string(), max_bytes / limits::mib)};
  }
  return decode_text(file.read(0, size));
}

std::string read_text_if_possible(const fs::path& path, std::size_t max_bytes) {
  // A `.git` that is a folder comes here, and an exception costs the status line a millisecond.
  if (!stamp_of(path)) return {};
  try {
    return read_text_file(path, max_bytes).value_or("");
  } catch (const failure&) {
    return {};
  }
}

void create_private_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder.parent_path(), error);
  if (error) throw system_failure("create", folder.parent_path(), error.value());
  if (::mkdir(folder.c_str(), 0700) != 0 && errno != EEXIST) {
    throw system_failure("create", folder, errno);
  }
}

void keep_private(const fs::path& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) == 0 && status.st_uid == ::geteuid() &&
      (status.st_mode & 077) != 0)
    ::chmod(path.c_str(), status.st_mode & 0700);
}

void create_private_file(const fs::path& path) {
  // An existing file stays unopened, since closing it would drop SQLite's locks on it.
  if (stamp_of(path)) return keep_private(path);
  if (!descriptor{::open(path.c_str(), O_WRONLY | O_CREAT | O_NONBLOCK | O_CLOEXEC, 0600)})
    throw system_failure("create", path, errno);
}

scratch_folder::scratch_folder(const fs::path& parent) {
  auto name = (parent / "budi-XXXXXX").string();
  if (::mkdtemp(name.data()) == nullptr) throw system_failure("write in", parent, errno);
  path_ = name;
}

scratch_folder::~scratch_folder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

void write_file_atomically(const fs::path& path, std::string_view bytes, fs::perms mode) {
  const auto target = fs::weakly_canonical(path);
  create_private_folder(target.parent_path());
  auto temporary = target.string() + ".XXXXXX";
  const descriptor fd{::mkostemp(temporary.data(), O_CLOEXEC)};
  if (!fd) throw system_failure("write", path, errno);
  if (!write_all(fd.get(), bytes) || ::fchmod(fd.get(), static_cast<mode_t>(mode)) != 0 ||
      ::fsync(fd.get()) != 0 || ::rename(temporary.c_str(), target.c_str()) != 0) {
    const int number = errno;
    ::unlink(temporary.c_str());
    throw system_failure("write", path, number);
  }
}

}  // namespace budi
