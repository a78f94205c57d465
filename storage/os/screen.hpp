#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string_view>

namespace budi {

struct screen_size {
  std::size_t columns = 80;
  std::size_t rows = 24;

  bool operator==(const screen_size&) const = default;
};

enum class screen_event : std::uint8_t {
  none,
  repaint,  ///< The window has another size, or what it showed is lost.
  quit,     ///< q, Ctrl-C, a signal to stop, or the terminal has gone.
};

/// Owns the terminal: its alternate screen, without echo, cursor or wrapping, and its signals. All
/// is put back when this ends, and for as long as Ctrl-Z has stopped the process. One at a time.
class full_screen {
 public:
  /// Standard input and output must be a terminal.
  full_screen();
  full_screen(const full_screen&) = delete;
  full_screen& operator=(const full_screen&) = delete;
  ~full_screen();

  static screen_size size();
  /// Takes no processor time while it waits.
  screen_event wait(std::chrono::milliseconds timeout);

 private:
  static constexpr std::string_view enter_codes = "\x1b[?1049h\x1b[?25l\x1b[?7l";
  static constexpr std::string_view leave_codes = "\x1b[?7h\x1b[?25h\x1b[?1049l";

  struct impl;
  std::unique_ptr<impl> impl_;
};

}  // namespace budi
