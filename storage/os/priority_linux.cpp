#include <sys/resource.h>
#include <unistd.h>

#include "storage/os/priority.hpp"

namespace budi {

void lower_thread_priority() {
  // About a ninth of the share, so that it still gets on when the others never rest.
  constexpr int steps = 10;
  const auto thread = static_cast<id_t>(::gettid());
  ::setpriority(PRIO_PROCESS, thread, ::getpriority(PRIO_PROCESS, thread) + steps);
}

}  // namespace budi
