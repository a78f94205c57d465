#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>

#include "storage/os/posix.hpp"
#include "storage/os/screen.hpp"

namespace budi {

namespace {

constexpr std::array screen_signals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGWINCH, SIGTSTP, SIGCONT};

/// A handler can reach nothing else. Whichever thread it runs on, the pipe wakes the one that
/// waits.
volatile std::sig_atomic_t signal_pipe = -1;

void pass_signal_on(int number) {
  const int before = errno;
  const auto byte = static_cast<char>(number);
  [[maybe_unused]] const auto written = ::write(signal_pipe, &byte, 1);
  errno = before;
}

void put_codes(std::string_view codes) {
  std::fwrite(codes.data(), 1, codes.size(), stdout);
  std::fflush(stdout);
}

}  // namespace

struct full_screen::impl {
  termios modes{};
  descriptor reading;
  descriptor writing;
  std::array<struct sigaction, screen_signals.size()> handlers{};

  void enter() const {
    auto raw = modes;
    raw.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO);
    raw.c_cc[VMIN] = 1;
    raw.c_cc[VTIME] = 0;
    ::tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    put_codes(enter_codes);
  }

  void leave() const {
    put_codes(leave_codes);
    ::tcsetattr(STDIN_FILENO, TCSAFLUSH, &modes);
  }

  screen_event take_signal() const {
    char number = 0;
    if (::read(fd_of(reading), &number, 1) != 1) return screen_event::none;
    if (number == SIGTSTP) {
      leave();
      std::raise(SIGSTOP);
      return screen_event::none;
    }
    if (number == SIGCONT) enter();
    return number == SIGCONT || number == SIGWINCH ? screen_event::repaint : screen_event::quit;
  }

  static screen_event take_keys() {
    std::array<char, 64> keys{};
    const auto got = ::read(STDIN_FILENO, keys.data(), keys.size());
    if (got < 0 && (errno == EINTR || errno == EAGAIN)) return screen_event::none;
    if (got <= 0) return screen_event::quit;
    const std::string_view typed{keys.data(), static_cast<std::size_t>(got)};
    // An arrow or function key comes as an escape and letters, Q among them.
    if (typed.starts_with('\x1b')) return screen_event::none;
    if (typed.find_first_of("qQ\x03") != std::string_view::npos) return screen_event::quit;
    return typed.find('\f') != std::string_view::npos ? screen_event::repaint : screen_event::none;
  }
};

full_screen::full_screen() : impl_(std::make_unique<impl>()) {
  std::array<int, 2> ends{};
  if (::tcgetattr(STDIN_FILENO, &impl_->modes) != 0 || ::pipe(ends.data()) != 0)
    throw system_failure("take over", "the terminal", errno);
  impl_->reading = descriptor{ends[0]};
  impl_->writing = descriptor{ends[1]};
  for (const int end : ends) {
    ::fcntl(end, F_SETFD, FD_CLOEXEC);
    ::fcntl(end, F_SETFL, O_NONBLOCK);
  }
  signal_pipe = ends[1];
  struct sigaction handler {};
  handler.sa_handler = pass_signal_on;
  handler.sa_flags = SA_RESTART;
  for (std::size_t i = 0; i < screen_signals.size(); ++i)
    ::sigaction(screen_signals.at(i), &handler, &impl_->handlers.at(i));
  impl_->enter();
}

full_screen::~full_screen() {
  impl_->leave();
  for (std::size_t i = 0; i < screen_signals.size(); ++i)
    ::sigaction(screen_signals.at(i), &impl_->handlers.at(i), nullptr);
}

screen_size full_screen::size() {
  winsize size{};
  if (::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 || size.ws_row == 0)
    return {};
  return {size.ws_col, size.ws_row};
}

screen_event full_screen::wait(std::chrono::milliseconds timeout) {
  // On macOS, `poll` does not work on terminals.
  const int signals = fd_of(impl_->reading);
  fd_set ready;
  FD_ZERO(&ready);
  FD_SET(STDIN_FILENO, &ready);
  FD_SET(signals, &ready);
  timeval limit{static_cast<time_t>(timeout.count() / 1000),
                static_cast<suseconds_t>(timeout.count() % 1000 * 1000)};
  if (::select(signals + 1, &ready, nullptr, nullptr, &limit) <= 0) return screen_event::none;
  return FD_ISSET(signals, &ready) ? impl_->take_signal() : impl::take_keys();
}

}  // namespace budi
