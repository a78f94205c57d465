#include <cstdio>

#include "storage/os/screen.hpp"
#include "storage/os/win32.hpp"

namespace budi {

namespace {

void put_codes(std::string_view codes) {
  std::fwrite(codes.data(), 1, codes.size(), stdout);
  std::fflush(stdout);
}

/// Ctrl-Break is never a key, and would end the process with the screen still taken.
BOOL WINAPI quit_on_break(DWORD kind) {
  if (kind != CTRL_BREAK_EVENT && kind != CTRL_C_EVENT) return FALSE;
  INPUT_RECORD key{KEY_EVENT};
  key.Event.KeyEvent.bKeyDown = TRUE;
  key.Event.KeyEvent.wRepeatCount = 1;
  key.Event.KeyEvent.uChar.UnicodeChar = L'q';
  DWORD written = 0;
  return ::WriteConsoleInputW(::GetStdHandle(STD_INPUT_HANDLE), &key, 1, &written);
}

}  // namespace

struct full_screen::impl {
  HANDLE input = ::GetStdHandle(STD_INPUT_HANDLE);
  DWORD modes = 0;
};

full_screen::full_screen() : impl_(std::make_unique<impl>()) {
  constexpr DWORD cooked = ENABLE_LINE_INPUT | ENABLE_ECHO_INPUT | ENABLE_PROCESSED_INPUT;
  if (::GetConsoleMode(impl_->input, &impl_->modes) == 0 ||
      ::SetConsoleMode(impl_->input, (impl_->modes & ~cooked) | ENABLE_WINDOW_INPUT) == 0)
    throw last_failure("take over", "the terminal");
  ::SetConsoleCtrlHandler(quit_on_break, TRUE);
  put_codes(enter_codes);
}

full_screen::~full_screen() {
  put_codes(leave_codes);
  ::SetConsoleCtrlHandler(quit_on_break, FALSE);
  ::SetConsoleMode(impl_->input, impl_->modes);
}

screen_size full_screen::size() {
  CONSOLE_SCREEN_BUFFER_INFO screen{};
  if (::GetConsoleScreenBufferInfo(::GetStdHandle(STD_OUTPUT_HANDLE), &screen) == 0) return {};
  const auto& shown = screen.srWindow;
  return {static_cast<std::size_t>(shown.Right - shown.Left + 1),
          static_cast<std::size_t>(shown.Bottom - shown.Top + 1)};
}

screen_event full_screen::wait(std::chrono::milliseconds timeout) {
  const auto waited = ::WaitForSingleObject(impl_->input, static_cast<DWORD>(timeout.count()));
  if (waited == WAIT_TIMEOUT) return screen_event::none;
  INPUT_RECORD record{};
  DWORD count = 0;
  if (waited != WAIT_OBJECT_0 || ::ReadConsoleInputW(impl_->input, &record, 1, &count) == 0)
    return screen_event::quit;
  if (record.EventType == WINDOW_BUFFER_SIZE_EVENT) return screen_event::repaint;
  if (record.EventType != KEY_EVENT || record.Event.KeyEvent.bKeyDown == 0)
    return screen_event::none;
  const auto key = record.Event.KeyEvent.uChar.UnicodeChar;
  if (key == L'q' || key == L'Q' || key == L'\x03') return screen_event::quit;
  return key == L'\f' ? screen_event::repaint : screen_event::none;
}

}  // namespace budi
