#pragma once

#include <chrono>
#include <csignal>

namespace budi {

/// Has a server's main thread wait for signals. Make it before any other thread starts.
class stop_signals {
 public:
  stop_signals();

  /// True for a signal to stop, false after `wake`.
  bool wait() const;
  /// True if a signal to stop comes within `timeout`.
  bool pending(std::chrono::seconds timeout = {}) const;
  /// From any thread.
  static void wake();

 private:
  sigset_t set_{};
};

}  // namespace budi
