#pragma once

#include <cstddef>

namespace budi {

/// Has about so many of the bytes that are allocated next lie in huge pages, which spares a short
/// command thousands of page faults. Beyond them memory is no larger for it. It takes Linux, and
/// jemalloc as the `malloc_conf` beside each `main` sets it up; elsewhere it does nothing.
void prepare_heap(std::size_t bytes);

}  // namespace budi
