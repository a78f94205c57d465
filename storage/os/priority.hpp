#pragma once

#include <cstdint>

namespace budi {

/// Steps of `nice`. Either way a thread still gets on when the others never rest.
enum class giving_way : std::uint8_t {
  a_little = 4,  ///< To two fifths of another thread's share.
  a_lot = 10,    ///< To about a ninth.
};

/// Has this thread, and those that it starts, give way to the others. It cannot be undone. Only
/// Linux does it: elsewhere a lower priority can mean never running.
void lower_thread_priority(giving_way how);

}  // namespace budi
