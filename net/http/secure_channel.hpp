#pragma once

#include <functional>
#include <memory>

#include "storage/os/sockets.hpp"

namespace budi {

/// TLS on an accepted socket that never blocks. Only the team server has any, so the other
/// programs need no TLS library.
class secure_channel {
 public:
  virtual ~secure_channel() = default;

  /// These answer as `receive_some` does.
  virtual std::ptrdiff_t handshake() = 0;
  virtual std::ptrdiff_t receive(std::span<char> buffer) = 0;
  virtual std::ptrdiff_t send(std::string_view bytes) = 0;
  /// What to wait for after `socket_not_ready`.
  virtual readiness awaited() const = 0;
};

/// Called from many threads at once.
using channel_maker = std::function<std::unique_ptr<secure_channel>(socket_handle)>;

}  // namespace budi
