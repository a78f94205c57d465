#pragma once

namespace budi {

/// Has this thread, and those that it starts, give way to the others. It cannot be undone. Only the
/// team server needs it, so only Linux has it.
void lower_thread_priority();

}  // namespace budi
