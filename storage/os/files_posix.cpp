#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "messages/basics/error.hpp"
#include "storage/os/posix.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

file_stamp to_stamp(const struct stat& status) {
  // Wrapping is fine: stamps are only ever compared for equality.
  const auto& time = modified_time_in(status);
  const auto ns = static_cast<std::uint64_t>(time.tv_sec) * 1'000'000'000 +
                  static_cast<std::uint64_t>(time.tv_nsec);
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

/// On macOS `fsync` leaves the bytes in the drive's cache, and not every file system can do better.
bool flush_to_disk(int fd) {
#ifdef F_FULLFSYNC
  if (::fcntl(fd, F_FULLFSYNC) == 0) return true;
#endif
  return ::fsync(fd) == 0;
}

/// Only root may give a file away, and others may choose only among their own groups.
bool give_owner_of(const struct stat& old, int fd) {
  struct stat made {};
  if (::fstat(fd, &made) == 0 && made.st_uid == old.st_uid && made.st_gid == old.st_gid)
    return true;
  return ::fchown(fd, old.st_uid, old.st_gid) == 0;
}

bool overwrite(const descriptor& file, std::string_view bytes) {
  return write_all(fd_of(file), bytes) &&
         ::ftruncate(fd_of(file), static_cast<off_t>(bytes.size())) == 0 &&
         flush_to_disk(fd_of(file));
}

entry_kind kind_of(const dirent& entry, const descriptor& folder) {
  struct stat status {};
  if (entry.d_type == DT_UNKNOWN)
    ::fstatat(fd_of(folder), entry.d_name, &status, AT_SYMLINK_NOFOLLOW);
  if (entry.d_type == DT_DIR || S_ISDIR(status.st_mode)) return entry_kind::folder;
  return entry.d_type == DT_LNK || S_ISLNK(status.st_mode) ? entry_kind::link : entry_kind::file;
}

}  // namespace

descriptor::~descriptor() {
  if (*this) ::close(fd_of(*this));
}

input_file::input_file(fs::path path)
    : path_(std::move(path)), file_(::open(path_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)) {
  struct stat status {};
  if (!file_ || ::fstat(fd_of(file_), &status) != 0) throw system_failure("open", path_, errno);
  if (!S_ISREG(status.st_mode))
    throw failure{error_code::not_found, path_.string() + " is not a regular file"};
  stamp_ = to_stamp(status);
}

std::size_t input_file::read(std::int64_t offset, std::span<char> buffer) const {
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    const auto got = ::pread(fd_of(file_), buffer.data() + filled, buffer.size() - filled,
                             offset + static_cast<std::int64_t>(filled));
    if (got == 0) break;
    if (got < 0 && errno != EINTR) throw system_failure("read", path_, errno);
    if (got > 0) filled += static_cast<std::size_t>(got);
  }
  return filled;
}

std::optional<file_stamp> stamp_of(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return to_stamp(status);
}

std::optional<file_identity> file_identity_of(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return std::nullopt;
  return file_identity{status.st_dev, status.st_ino};
}

std::optional<file_identity> file_identity_of(const descriptor& file) {
  struct stat status {};
  if (::fstat(fd_of(file), &status) != 0) return std::nullopt;
  return file_identity{status.st_dev, status.st_ino};
}

bool is_missing(const fs::path& path) {
  return ::access(path.c_str(), F_OK) != 0 && (errno == ENOENT || errno == ENOTDIR);
}

bool can_read(const fs::path& path) { return ::access(path.c_str(), R_OK) == 0; }

bool can_write(const fs::path& path) {
  if (::access(path.c_str(), W_OK) == 0) return true;
  return errno == ENOENT && path.has_relative_path() && can_write(path.parent_path());
}

std::optional<failure> list_folder(const std::string& folder,
                                   const std::function<void(std::string_view, entry_kind)>& visit) {
  const descriptor opened{::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NONBLOCK | O_CLOEXEC)};
  if (!opened) return system_failure("list", folder, errno);
  const int number = read_folder(opened, [&](const dirent& entry) {
    const std::string_view name = entry.d_name;
    if (name != "." && name != "..") visit(name, kind_of(entry, opened));
  });
  if (number != 0) return system_failure("list", folder, number);
  return std::nullopt;
}

bool make_private_folder(const fs::path& folder) {
  if (::mkdir(folder.c_str(), 0700) == 0) return true;
  if (errno != EEXIST) throw system_failure("create", folder, errno);
  return false;
}

void create_private_file(const fs::path& path) {
  // An existing file stays unopened, since closing it would drop SQLite's locks on it.
  if (stamp_of(path)) return keep_private(path);
  if (!descriptor{::open(path.c_str(), O_WRONLY | O_CREAT | O_NONBLOCK | O_CLOEXEC, 0600)})
    throw system_failure("create", path, errno);
}

void keep_private(const fs::path& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) == 0 && status.st_uid == ::geteuid() &&
      (status.st_mode & 077) != 0)
    ::chmod(path.c_str(), status.st_mode & 0700);
}

bool is_open_to_others(const fs::path& path) {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 && (status.st_mode & 077) != 0;
}

void append_to_file(const fs::path& path, std::string_view bytes) {
  const descriptor file{
      ::open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_CLOEXEC, 0600)};
  if (!file || !write_all(fd_of(file), bytes)) throw system_failure("write", path, errno);
}

void replace_file(const fs::path& path, std::string_view bytes, fs::perms mode) {
  auto temporary = path.string() + ".XXXXXX";
  const descriptor file{::mkostemp(temporary.data(), O_CLOEXEC)};
  if (!file) throw system_failure("write", path, errno);
  const int fd = fd_of(file);
  constexpr mode_t others = 077;
  auto bits = static_cast<mode_t>(mode);
  bool in_place = false;
  if (struct stat old{}; ::stat(path.c_str(), &old) == 0 && S_ISREG(old.st_mode)) {
    // A secret must not go into a file that stays another user's.
    in_place = !give_owner_of(old, fd) && (bits & others) != 0;
    bits &= old.st_mode | ~others;
  }
  // The temporary file is written in either case, so that a crash leaves a whole copy.
  const bool has_copy =
      write_all(fd, bytes) && (in_place || ::fchmod(fd, bits) == 0) && flush_to_disk(fd);
  const descriptor target{
      has_copy && in_place ? ::open(path.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC) : -1};
  const bool done = in_place ? target && overwrite(target, bytes)
                             : has_copy && std::rename(temporary.c_str(), path.c_str()) == 0;
  const int number = errno == EDQUOT ? ENOSPC : errno;
  if (target && !done) {
    throw failure{error_code::failed,
                  system_failure("write", path, number).what() +
                      (". It may be half written; its whole new text is in " + temporary)};
  }
  if (in_place || !done) ::unlink(temporary.c_str());
  if (!done) throw system_failure("write", path, number);
}

bool fits_pattern(const std::string& pattern, const std::string& name) {
  return ::fnmatch(pattern.c_str(), name.c_str(), 0) == 0;
}

std::string sqlite_name_of(const fs::path& path) { return path.string(); }
const char* sqlite_file_system() { return nullptr; }

}  // namespace budi
