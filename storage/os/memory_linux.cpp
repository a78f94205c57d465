#include <sys/mman.h>

#include <cstdlib>

#include "messages/limits.hpp"
#include "storage/os/memory.hpp"

namespace budi {

void prepare_heap(std::size_t bytes) {
  // The allocator keeps the block, untouched, and cuts the next ones from it.
  void* block = std::aligned_alloc(2 * limits::mib, bytes);
  if (block != nullptr) ::madvise(block, bytes, MADV_HUGEPAGE);
  std::free(block);
}

}  // namespace budi
