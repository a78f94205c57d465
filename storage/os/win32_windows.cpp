#include "storage/os/win32.hpp"

#include <sddl.h>

#include <array>
#include <cerrno>
#include <system_error>

namespace budi {

std::wstring to_wide(std::string_view utf8) {
  std::wstring wide(utf8.size(), L'\0');
  const auto size = static_cast<int>(utf8.size());
  wide.resize(::MultiByteToWideChar(CP_UTF8, 0, utf8.data(), size, wide.data(), size));
  return wide;
}

std::string to_utf8(std::wstring_view wide) {
  std::string utf8(3 * wide.size(), '\0');
  utf8.resize(::WideCharToMultiByte(CP_UTF8, 0, wide.data(), static_cast<int>(wide.size()),
                                    utf8.data(), static_cast<int>(utf8.size()), nullptr, nullptr));
  return utf8;
}

std::wstring long_path(const std::filesystem::path& path) {
  std::wstring full(::GetFullPathNameW(path.c_str(), 0, nullptr, nullptr), L'\0');
  full.resize(
      ::GetFullPathNameW(path.c_str(), static_cast<DWORD>(full.size()), full.data(), nullptr));
  if (full.starts_with(LR"(\\?\)") || full.starts_with(LR"(\\.\)")) return full;
  return full.starts_with(LR"(\\)") ? LR"(\\?\UNC)" + full.substr(1) : LR"(\\?\)" + full;
}

failure last_failure(std::string_view operation, const std::filesystem::path& path) {
  switch (const auto code = ::GetLastError(); code) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_NAME:
    case ERROR_DELETE_PENDING: return system_failure(operation, path, ENOENT);
    case ERROR_DIRECTORY: return system_failure(operation, path, ENOTDIR);
    case ERROR_ACCESS_DENIED: return system_failure(operation, path, EACCES);
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION: return system_failure(operation, path, EBUSY);
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL: return system_failure(operation, path, ENOSPC);
    default:
      return {error_code::failed, "cannot " + std::string{operation} + " " + path.string() +
                                      ": Windows error " + std::to_string(code)};
  }
}

descriptor open_shared(const std::filesystem::path& path, DWORD access, DWORD how, DWORD flags) {
  return owning(::CreateFileW(long_path(path).c_str(), access, share_everything, nullptr, how,
                              flags | FILE_FLAG_BACKUP_SEMANTICS, nullptr));
}

std::wstring user_of(HANDLE process) {
  HANDLE opened = nullptr;
  if (::OpenProcessToken(process, TOKEN_QUERY, &opened) == 0) return {};
  const auto token = owning(opened);
  struct {
    TOKEN_USER user;
    std::array<char, SECURITY_MAX_SID_SIZE> room;
  } found{};
  DWORD size = 0;
  wchar_t* text = nullptr;
  if (::GetTokenInformation(opened, TokenUser, &found, sizeof found, &size) == 0 ||
      ::ConvertSidToStringSidW(found.user.User.Sid, &text) == 0)
    return {};
  std::wstring id = text;
  ::LocalFree(text);
  return id;
}

}  // namespace budi
