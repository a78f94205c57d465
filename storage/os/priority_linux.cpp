#include <sys/resource.h>

#include "storage/os/priority.hpp"

namespace budi {

void lower_thread_priority(giving_way how) {
  // On Linux, "this process" is only the calling thread.
  ::setpriority(PRIO_PROCESS, 0, ::getpriority(PRIO_PROCESS, 0) + static_cast<int>(how));
}

}  // namespace budi
