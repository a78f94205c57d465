#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

/// The team server's own limits, each with its reason. docs/limits.md lists them.
namespace budi::server_limits {

using namespace std::chrono_literals;

/// A wait for a free connection, for a new one, or for a transaction to begin. Clients give up
/// after 30 seconds, and should hear from us first.
inline constexpr std::chrono::seconds database_wait = 4s;
/// One statement of a request. The longest take a fraction of a second.
inline constexpr std::chrono::seconds statement_time = 10s;
/// A whole report.
inline constexpr std::chrono::seconds report_time = 20s;
/// Reports are bound by the processor, and have their own connections so that uploads never queue
/// behind them.
inline constexpr std::size_t reports_at_once = 4;
/// Each holds one of the 64 threads that uploads need too.
inline constexpr std::size_t reports_waiting = 28;

/// An upload rewrites the packed day of this many devices, some 20 KiB.
inline constexpr std::int64_t devices_per_shard = 64;
/// Rows of a ranking in one reply, which takes about 1 KiB of memory for each.
inline constexpr std::size_t rows_per_reply = 2'000'000;
/// Sessions in one reply. Each needs look-ups of its own.
inline constexpr std::size_t sessions_per_reply = 100'000;
/// Longer than a weekend and a few days off.
inline constexpr std::chrono::days quiet_after{7};
/// A workspace's. It is room for one for each of its people.
inline constexpr std::int64_t budgets = 100'000;

}  // namespace budi::server_limits
