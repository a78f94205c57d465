#pragma once

#include <cstdint>

#include "storage/history/writer_lock.hpp"

/// Starts and stops the daemon's process. Each waits for the result, and throws if none comes.
namespace budi {

/// For a daemon that a service manager is starting.
daemon_info await_daemon(const environment& env);
/// The running daemon, or else a new one, detached, on `port`.
daemon_info ensure_daemon(const environment& env, std::uint16_t port);
/// Like `ensure_daemon`, but replaces one whose program, variables or port is not this command's.
daemon_info ensure_matching_daemon(const environment& env, std::uint16_t port);
/// False if none was running.
bool stop_daemon(const environment& env);

}  // namespace budi
