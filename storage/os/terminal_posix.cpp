#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <clocale>
#include <csignal>
#include <cwchar>
#include <locale>

#include "storage/os/system.hpp"
#include "storage/os/terminal.hpp"

namespace budi {

void prepare_streams() {
  std::signal(SIGXFSZ, SIG_IGN);
  // Otherwise the next file to be opened would take a closed stream's number, and get its text.
  for (const int fd : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (::fcntl(fd, F_GETFD) < 0) ::open("/dev/null", O_RDONLY);
  }
}

bool is_terminal(standard_stream which) { return ::isatty(static_cast<int>(which)) != 0; }

std::optional<std::size_t> terminal_columns() {
  winsize size{};
  if (::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0) return std::nullopt;
  return size.ws_col;
}

bool has_reader_gone() {
  pollfd output{STDOUT_FILENO, POLLOUT, 0};
  return ::poll(&output, 1, 0) > 0 && (output.revents & (POLLERR | POLLHUP)) != 0;
}

std::string read_piped_input(std::chrono::milliseconds patience, std::size_t most_bytes,
                             const std::function<bool(const std::string&)>& is_whole) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  std::string text;
  std::array<char, 16384> buffer{};
  while (!is_terminal(standard_stream::input) && text.size() < most_bytes) {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    if (::poll(&input, 1, 0) <= 0) {
      if (is_whole && is_whole(text)) break;
      const auto left =
          std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
      if (::poll(&input, 1, std::max(static_cast<int>(left.count()), 0)) <= 0) break;
    }
    const auto got = ::read(STDIN_FILENO, buffer.data(), buffer.size());
    if (got <= 0) break;
    text.append(buffer.data(), static_cast<std::size_t>(got));
  }
  return text;
}

std::size_t columns_of(char32_t character) {
  // Output is UTF-8 whatever the user's locale is.
  static auto* const utf8 = ::newlocale(
      LC_CTYPE_MASK, this_system() == system_kind::macos ? "UTF-8" : "C.UTF-8", nullptr);
  auto* const before = ::uselocale(utf8);
  const int width = ::wcwidth(static_cast<wchar_t>(character));
  ::uselocale(before);
  return width < 0 ? 1 : static_cast<std::size_t>(width);
}

}  // namespace budi
