#pragma once

#include <chrono>

#include "actors/reading/batch_builder.hpp"
#include "messages/basics/hash.hpp"

/// When OpenClaw has Codex run a turn, the rollout has each call, and OpenClaw's own log echoes the
/// last one or their sum. The echo is keyed by its counts and its rough time, so that the rollout
/// can withdraw it whichever is read first. Where there is no rollout, the echo counts.
namespace budi::openclaw {

inline constexpr std::string_view provider_id = "openclaw";

inline message_key echo_key(const token_counts& tokens, timestamp time) {
  using five_minutes = std::chrono::duration<std::int64_t, std::ratio<300>>;
  return hash_of(provider_id, "echo", tokens.prompt(), tokens.cache_read, tokens.output,
                 std::chrono::floor<five_minutes>(time).time_since_epoch().count());
}

/// An echo is written as the turn ends, just after its last call.
inline void withdraw_echo(const token_counts& tokens, timestamp time, batch_builder& out) {
  using namespace std::chrono_literals;
  out.withdraw(echo_key(tokens, time - 1min));
  out.withdraw(echo_key(tokens, time + 4min));
}

}  // namespace budi::openclaw
