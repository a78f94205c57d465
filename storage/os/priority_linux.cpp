#include <sys/resource.h>
#include <unistd.h>

#include "storage/os/priority.hpp"

namespace budi {

void lower_thread_priority(giving_way how) {
  const auto thread = static_cast<id_t>(::gettid());
  ::setpriority(PRIO_PROCESS, thread, ::getpriority(PRIO_PROCESS, thread) + static_cast<int>(how));
}

}  // namespace budi
