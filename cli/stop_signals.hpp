#pragma once

#include <chrono>
#include <csignal>

namespace budi {

/// Has a server's main thread wait for signals. Make it before any other thread starts.
class stop_signals {
 public:
  stop_signals();

  /// True for a signal to stop, false after `ask_for_restart`.
  bool wait() const;
  /// True if a signal comes within `timeout`.
  bool pending(std::chrono::seconds timeout = {}) const;
  /// From any thread.
  static void ask_for_restart();

 private:
  sigset_t set_{};
};

}  // namespace budi
