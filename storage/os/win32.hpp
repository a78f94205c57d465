#pragma once

// The sockets must come first, and the rest needs windows.h.
// clang-format off
#include <winsock2.h>
#include <ws2tcpip.h>
#include <windows.h>
// clang-format on

#include <filesystem>
#include <string>
#include <string_view>

#include "messages/basics/error.hpp"
#include "storage/os/files.hpp"

/// What the sources for Windows share.
namespace budi {

inline constexpr DWORD share_everything = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

inline HANDLE handle_of(const descriptor& file) { return reinterpret_cast<HANDLE>(file.get()); }
/// Windows has two values for no handle.
inline descriptor owning(HANDLE handle) {
  return descriptor{handle == nullptr ? -1 : reinterpret_cast<std::intptr_t>(handle)};
}

std::wstring to_wide(std::string_view utf8);
std::string to_utf8(std::wstring_view wide);
/// In the form that has no limit of 260 characters.
std::wstring long_path(const std::filesystem::path& path);

/// `system_failure` for the last error of this thread.
failure last_failure(std::string_view operation, const std::filesystem::path& path);

/// A file or folder, which others can still write, rename and delete.
descriptor open_shared(const std::filesystem::path& path, DWORD access, DWORD how = OPEN_EXISTING,
                       DWORD flags = 0);

/// Windows has no signals, so a daemon waits for an event that bears its process id.
inline std::wstring stop_event_name(std::int64_t process) {
  return L"Global\\budi-stop-" + std::to_wstring(process);
}

/// The identifier, as text, of the user that a process runs as. Empty if we may not know.
std::wstring user_of(HANDLE process);

}  // namespace budi
