#include <array>

#include "storage/os/signals.hpp"
#include "storage/os/win32.hpp"

namespace budi {

namespace {

/// These last as long as the process, as its signals would.
HANDLE stop_event() {
  static auto* const event =
      ::CreateEventW(nullptr, TRUE, FALSE, stop_event_name(::GetCurrentProcessId()).c_str());
  return event;
}

HANDLE wake_event() {
  static auto* const event = ::CreateEventW(nullptr, FALSE, FALSE, nullptr);
  return event;
}

BOOL WINAPI on_console_event(DWORD kind) {
  ::SetEvent(stop_event());
  // After any other, the process ends as soon as this returns.
  if (kind != CTRL_C_EVENT && kind != CTRL_BREAK_EVENT) ::Sleep(INFINITE);
  return TRUE;
}

}  // namespace

void stop_signals::hold() {
  stop_event();
  ::SetConsoleCtrlHandler(on_console_event, TRUE);
}

bool stop_signals::wait() {
  const std::array events{stop_event(), wake_event()};
  return ::WaitForMultipleObjects(events.size(), events.data(), FALSE, INFINITE) !=
         WAIT_OBJECT_0 + 1;
}

bool stop_signals::pending(std::chrono::seconds timeout) {
  const auto ms = static_cast<DWORD>(std::chrono::milliseconds{timeout}.count());
  return ::WaitForSingleObject(stop_event(), ms) == WAIT_OBJECT_0;
}

void stop_signals::wake() { ::SetEvent(wake_event()); }

void survive_broken_pipes() {}

}  // namespace budi
