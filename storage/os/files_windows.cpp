#include "storage/os/win32.hpp"
// These need it.
#include <sddl.h>
#include <shlwapi.h>

#include <algorithm>
#include <memory>
#include <vector>

namespace budi {

namespace fs = std::filesystem;

namespace {

std::uint64_t joined(DWORD high, DWORD low) { return std::uint64_t{high} << 32 | low; }

std::optional<BY_HANDLE_FILE_INFORMATION> facts_of(const descriptor& file) {
  BY_HANDLE_FILE_INFORMATION facts{};
  if (!file || ::GetFileInformationByHandle(handle_of(file), &facts) == 0) return std::nullopt;
  return facts;
}

/// From a handle, since a folder's entry lags behind a file that is being written.
std::optional<file_stamp> stamp_of_open(const descriptor& file) {
  constexpr std::uint64_t ticks_to_1970 = 116'444'736'000'000'000;
  const auto facts = facts_of(file);
  if (!facts || (facts->dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY) != 0) return std::nullopt;
  const auto& time = facts->ftLastWriteTime;
  return file_stamp{static_cast<std::int64_t>(joined(facts->nFileSizeHigh, facts->nFileSizeLow)),
                    static_cast<std::int64_t>(
                        (joined(time.dwHighDateTime, time.dwLowDateTime) - ticks_to_1970) * 100),
                    static_cast<std::int64_t>(joined(facts->nFileIndexHigh, facts->nFileIndexLow))};
}

/// Lets in this user and the system, inherits nothing, and is inherited.
class private_access {
 public:
  private_access() {
    const auto text = L"D:P(A;OICI;FA;;;SY)(A;OICI;FA;;;" + user_of(::GetCurrentProcess()) + L")";
    if (::ConvertStringSecurityDescriptorToSecurityDescriptorW(
            text.c_str(), SDDL_REVISION_1, &attributes_.lpSecurityDescriptor, nullptr) == 0)
      throw failure{error_code::failed, "Windows does not say which user this is"};
  }
  private_access(const private_access&) = delete;
  private_access& operator=(const private_access&) = delete;
  ~private_access() { ::LocalFree(attributes_.lpSecurityDescriptor); }

  SECURITY_ATTRIBUTES* get() { return &attributes_; }

 private:
  SECURITY_ATTRIBUTES attributes_{sizeof(SECURITY_ATTRIBUTES)};
};

descriptor create_private(const fs::path& path, DWORD how) {
  return owning(::CreateFileW(long_path(path).c_str(), GENERIC_WRITE, share_everything,
                              private_access{}.get(), how, 0, nullptr));
}

/// Does nothing if `from` is missing, or if this user may not set that part.
void copy_security(const std::wstring& from, const std::wstring& to, SECURITY_INFORMATION part) {
  DWORD size = 0;
  ::GetFileSecurityW(from.c_str(), part, nullptr, 0, &size);
  std::vector<char> security(size);
  if (size > 0 && ::GetFileSecurityW(from.c_str(), part, security.data(), size, &size) != 0)
    ::SetFileSecurityW(to.c_str(), part, security.data());
}

}  // namespace

descriptor::~descriptor() {
  // Callers report the error that came before.
  const auto error = ::GetLastError();
  if (*this) ::CloseHandle(handle_of(*this));
  ::SetLastError(error);
}

input_file::input_file(fs::path path)
    : path_(std::move(path)), file_(open_shared(path_, GENERIC_READ)) {
  if (!file_) throw last_failure("open", path_);
  const auto stamp = stamp_of_open(file_);
  if (!stamp) throw failure{error_code::not_found, path_.string() + " is not a regular file"};
  stamp_ = *stamp;
}

std::size_t input_file::read(std::int64_t offset, std::span<char> buffer) const {
  constexpr std::size_t most_at_once = 1 << 30;
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    const auto at = static_cast<std::uint64_t>(offset) + filled;
    OVERLAPPED place{};
    place.Offset = static_cast<DWORD>(at);
    place.OffsetHigh = static_cast<DWORD>(at >> 32);
    DWORD got = 0;
    const auto size = static_cast<DWORD>(std::min(buffer.size() - filled, most_at_once));
    if (::ReadFile(handle_of(file_), buffer.data() + filled, size, &got, &place) == 0 &&
        ::GetLastError() != ERROR_HANDLE_EOF)
      throw last_failure("read", path_);
    if (got == 0) break;
    filled += got;
  }
  return filled;
}

std::optional<file_stamp> stamp_of(const std::string& path) {
  return stamp_of_open(open_shared(path, FILE_READ_ATTRIBUTES));
}

std::optional<file_identity> file_identity_of(const std::string& path) {
  return file_identity_of(open_shared(path, FILE_READ_ATTRIBUTES));
}

std::optional<file_identity> file_identity_of(const descriptor& file) {
  const auto facts = facts_of(file);
  if (!facts) return std::nullopt;
  return file_identity{facts->dwVolumeSerialNumber,
                       joined(facts->nFileIndexHigh, facts->nFileIndexLow)};
}

bool is_missing(const fs::path& path) {
  return !open_shared(path, FILE_READ_ATTRIBUTES) &&
         last_failure("open", path).code() == error_code::not_found;
}

bool can_read(const fs::path& path) { return static_cast<bool>(open_shared(path, GENERIC_READ)); }

bool can_write(const fs::path& path) {
  if (open_shared(path, FILE_WRITE_DATA) || ::GetLastError() == ERROR_SHARING_VIOLATION)
    return true;
  return is_missing(path) && path.has_relative_path() && can_write(path.parent_path());
}

std::optional<failure> list_folder(const std::string& folder,
                                   const std::function<void(std::string_view, entry_kind)>& visit) {
  WIN32_FIND_DATAW entry{};
  auto pattern = long_path(folder);
  pattern += pattern.ends_with(L'\\') ? L"*" : L"\\*";
  auto* const search = ::FindFirstFileExW(pattern.c_str(), FindExInfoBasic, &entry,
                                          FindExSearchNameMatch, nullptr, 0);
  if (search == INVALID_HANDLE_VALUE) return last_failure("list", folder);
  const std::unique_ptr<void, decltype(&::FindClose)> closing{search, ::FindClose};
  do {
    const auto name = to_utf8(entry.cFileName);
    const auto has = [&](DWORD attribute) { return (entry.dwFileAttributes & attribute) != 0; };
    // Other reparse points, such as OneDrive's, are ordinary files and folders.
    const bool is_link =
        has(FILE_ATTRIBUTE_REPARSE_POINT) && IsReparseTagNameSurrogate(entry.dwReserved0);
    const auto plain = has(FILE_ATTRIBUTE_DIRECTORY) ? entry_kind::folder : entry_kind::file;
    if (name != "." && name != "..") visit(name, is_link ? entry_kind::link : plain);
  } while (::FindNextFileW(search, &entry) != 0);
  return std::nullopt;
}

bool make_private_folder(const fs::path& folder) {
  private_access access;
  if (::CreateDirectoryW(long_path(folder).c_str(), access.get()) != 0) return true;
  if (::GetLastError() != ERROR_ALREADY_EXISTS) throw last_failure("create", folder);
  return false;
}

void create_private_file(const fs::path& path) {
  if (!stamp_of(path) && !create_private(path, OPEN_ALWAYS)) throw last_failure("create", path);
}

void keep_private(const fs::path& path) {
  ::SetFileSecurityW(long_path(path).c_str(),
                     DACL_SECURITY_INFORMATION | PROTECTED_DACL_SECURITY_INFORMATION,
                     private_access{}.get()->lpSecurityDescriptor);
}

bool is_open_to_others(const fs::path& /*path*/) { return false; }

void append_to_file(const fs::path& path, std::string_view bytes) {
  const auto file = create_private(path, OPEN_ALWAYS);
  OVERLAPPED at_end{};
  at_end.Offset = at_end.OffsetHigh = MAXDWORD;
  DWORD size = 0;
  if (!file || ::WriteFile(handle_of(file), bytes.data(), static_cast<DWORD>(bytes.size()), &size,
                           &at_end) == 0)
    throw last_failure("write", path);
}

void replace_file(const fs::path& path, std::string_view bytes, fs::perms mode) {
  const auto temporary = long_path(path) + L"." + std::to_wstring(::GetCurrentThreadId());
  const auto written = [&] {
    const auto file = create_private(temporary, CREATE_ALWAYS);
    DWORD size = 0;
    return file &&
           ::WriteFile(handle_of(file), bytes.data(), static_cast<DWORD>(bytes.size()), &size,
                       nullptr) != 0 &&
           ::FlushFileBuffers(handle_of(file)) != 0;
  };
  const auto moved = [&] {
    copy_security(long_path(path), temporary, OWNER_SECURITY_INFORMATION);
    copy_security(long_path(path), temporary, GROUP_SECURITY_INFORMATION);
    if ((mode & (fs::perms::group_all | fs::perms::others_all)) != fs::perms::none)
      copy_security(long_path(path), temporary, DACL_SECURITY_INFORMATION);
    // A virus scanner or an editor may have either file open for a moment.
    for (int tries = 0; tries < 50; ++tries, ::Sleep(20)) {
      if (::MoveFileExW(temporary.c_str(), long_path(path).c_str(),
                        MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH) != 0)
        return true;
    }
    return false;
  };
  if (written() && moved()) return;
  const auto problem = last_failure("write", path);
  ::DeleteFileW(temporary.c_str());
  throw failure{problem};
}

bool fits_pattern(const std::string& pattern, const std::string& name) {
  return ::PathMatchSpecW(to_wide(name).c_str(), to_wide(pattern).c_str()) != 0;
}

std::string sqlite_name_of(const fs::path& path) {
  // Room is left for the suffix of its journal.
  const auto whole = long_path(path);
  return whole.size() < MAX_PATH - 16 ? path.string() : to_utf8(whole);
}

const char* sqlite_file_system() { return "win32-longpath"; }

}  // namespace budi
