#pragma once

#include <sys/types.h>

#include <optional>

namespace budi {

/// The local user who owns the other end of an accepted TCP socket, where the system can tell.
/// A client that has closed its end already belongs to nobody, which is `(uid_t)-1`.
std::optional<uid_t> peer_user(int socket);

}  // namespace budi
