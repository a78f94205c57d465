#include "storage/os/signals.hpp"

#include <unistd.h>

namespace budi {

stop_signals::stop_signals() {
  sigemptyset(&set_);
  for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGUSR1}) {
    // Under nohup, a hang-up stays ignored.
    struct sigaction before {};
    ::sigaction(number, nullptr, &before);
    if (number != SIGHUP || before.sa_handler != SIG_IGN) sigaddset(&set_, number);
  }
  ::pthread_sigmask(SIG_BLOCK, &set_, nullptr);
}

bool stop_signals::wait() const {
  int number = 0;
  ::sigwait(&set_, &number);
  return number != SIGUSR1;
}

bool stop_signals::pending(std::chrono::seconds timeout) const {
  const timespec limit{timeout.count(), 0};
  const int number = ::sigtimedwait(&set_, nullptr, &limit);
  return number > 0 && number != SIGUSR1;
}

void stop_signals::wake() { ::kill(::getpid(), SIGUSR1); }

}  // namespace budi
