#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>

#include "storage/os/signals.hpp"

namespace budi {

namespace {

constexpr std::array stopping{SIGTERM, SIGINT, SIGHUP};

sigset_t awaited() {
  sigset_t set{};
  sigemptyset(&set);
  for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGUSR1, SIGALRM}) {
    // Under nohup, a hang-up stays ignored.
    struct sigaction before {};
    ::sigaction(number, nullptr, &before);
    if (number != SIGHUP || before.sa_handler != SIG_IGN) sigaddset(&set, number);
  }
  return set;
}

}  // namespace

void stop_signals::hold() {
  const auto set = awaited();
  ::pthread_sigmask(SIG_BLOCK, &set, nullptr);
}

bool stop_signals::wait() {
  const auto set = awaited();
  int number = 0;
  ::sigwait(&set, &number);
  return std::ranges::count(stopping, number) > 0;
}

bool stop_signals::pending(std::chrono::seconds timeout) {
  // macOS has no `sigtimedwait`.
  if (timeout.count() > 0) {
    ::alarm(static_cast<unsigned>(timeout.count()));
    return wait();
  }
  sigset_t come{};
  ::sigpending(&come);
  return std::ranges::any_of(stopping, [&](int number) { return sigismember(&come, number) == 1; });
}

void stop_signals::wake() { ::kill(::getpid(), SIGUSR1); }

void survive_broken_pipes() { std::signal(SIGPIPE, SIG_IGN); }

}  // namespace budi
