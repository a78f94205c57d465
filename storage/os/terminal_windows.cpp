#include <fcntl.h>
#include <io.h>

#include <array>
#include <cstdio>
#include <cstdlib>

#include "storage/os/terminal.hpp"
#include "storage/os/win32.hpp"

namespace budi {

namespace {

HANDLE handle_for(standard_stream which) {
  constexpr std::array<DWORD, 3> names{STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE};
  return ::GetStdHandle(names.at(static_cast<std::size_t>(which)));
}

}  // namespace

void prepare_streams() {
  // Scripts get the same bytes as on any other system.
  for (auto* stream : {stdout, stderr}) {
    if (::_fileno(stream) >= 0) ::_setmode(::_fileno(stream), _O_BINARY);
  }
  bool has_console = false;
  for (const auto which : {standard_stream::output, standard_stream::errors}) {
    DWORD mode = 0;
    if (::GetConsoleMode(handle_for(which), &mode) == 0) continue;
    ::SetConsoleMode(handle_for(which), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
    has_console = true;
  }
  if (!has_console) return;
  // The console is the shell's, and outlasts us.
  static const auto code_page = ::GetConsoleOutputCP();
  ::SetConsoleOutputCP(CP_UTF8);
  std::atexit([] {
    std::fflush(stdout);
    ::SetConsoleOutputCP(code_page);
  });
}

bool is_terminal(standard_stream which) {
  DWORD mode = 0;
  return ::GetConsoleMode(handle_for(which), &mode) != 0;
}

std::optional<std::size_t> terminal_columns() {
  CONSOLE_SCREEN_BUFFER_INFO screen{};
  if (::GetConsoleScreenBufferInfo(handle_for(standard_stream::output), &screen) == 0)
    return std::nullopt;
  return static_cast<std::size_t>(screen.srWindow.Right - screen.srWindow.Left + 1);
}

bool has_reader_gone() {
  return ::GetFileType(handle_for(standard_stream::output)) == FILE_TYPE_PIPE;
}

std::string read_piped_input(std::chrono::milliseconds patience, std::size_t most_bytes,
                             const std::function<bool(const std::string&)>& is_whole) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  auto* const input = handle_for(standard_stream::input);
  std::string text;
  std::array<char, 16384> buffer{};
  while (!is_terminal(standard_stream::input) && text.size() < most_bytes) {
    const bool is_late = std::chrono::steady_clock::now() >= deadline;
    // A pipe cannot be waited for with a limit. What is no pipe does not block.
    DWORD size = 0;
    if (::PeekNamedPipe(input, nullptr, 0, nullptr, &size, nullptr) != 0 && size == 0) {
      if (is_late || (is_whole && is_whole(text))) break;
      ::Sleep(1);
      continue;
    }
    if (::ReadFile(input, buffer.data(), buffer.size(), &size, nullptr) == 0 || size == 0) break;
    text.append(buffer.data(), size);
  }
  return text;
}

std::size_t columns_of(char32_t character) {
  // Beyond the first plane, names hold little but emoji and ideographs.
  if (character > 0xFFFF) return 2;
  const auto unit = static_cast<wchar_t>(character);
  WORD type = 0;
  ::GetStringTypeW(CT_CTYPE3, &unit, 1, &type);
  if ((type & C3_NONSPACING) != 0) return 0;
  const bool is_hangul = character >= 0xAC00 && character <= 0xD7A3;
  const bool is_kana = (type & (C3_HIRAGANA | C3_KATAKANA)) != 0 && (type & C3_HALFWIDTH) == 0;
  return is_hangul || is_kana || (type & (C3_IDEOGRAPH | C3_FULLWIDTH)) != 0 ? 2 : 1;
}

}  // namespace budi
