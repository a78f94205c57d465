#pragma once

#include <caf/actor_system.hpp>
#include <caf/error.hpp>
#include <caf/make_message.hpp>
#include <caf/typed_event_based_actor.hpp>
#include <caf/typed_response_promise.hpp>

#include "messages/basics/error.hpp"
#include "messages/interfaces.hpp"

/// What the actor shells have in common.
namespace budi {

/// Actors that block get a thread of their own. Tests in virtual time run them all on one.
enum class threading : std::uint8_t { own_thread, shared };

template <class Actor, class... Arguments>
auto spawn_on(caf::actor_system& system, threading where, Arguments... arguments) {
  if (where == threading::shared) return system.spawn<Actor>(std::move(arguments)...);
  return system.spawn<Actor, caf::detached>(std::move(arguments)...);
}

inline constexpr auto error_category = caf::atom("budi");

inline caf::error to_error(const std::exception& problem) {
  const auto* ours = dynamic_cast<const failure*>(&problem);
  const auto code = ours != nullptr ? ours->code() : error_code::failed;
  return {static_cast<std::uint8_t>(code), error_category,
          caf::make_message(std::string{problem.what()})};
}

/// CAF's own errors all mean that the receiver is gone.
inline failure to_failure(const caf::error& error) {
  if (error.category() != error_category) {
    return {error_code::failed, "the daemon is stopping; try again"};
  }
  return {static_cast<error_code>(error.code()), error.context().get_as<std::string>(0)};
}

/// The result of `work`, or its exception as an error.
template <class Work>
auto attempt(const Work& work) -> caf::result<decltype(work())> {
  try {
    return work();
  } catch (const std::exception& problem) {
    return to_error(problem);
  }
}

}  // namespace budi
