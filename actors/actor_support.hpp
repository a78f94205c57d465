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

inline constexpr auto error_category = caf::atom("budi");
inline constexpr auto exception_category = caf::atom("exception");

inline caf::error to_error(const std::exception& problem) {
  const auto* ours = dynamic_cast<const failure*>(&problem);
  const auto code = ours != nullptr ? ours->code() : error_code::failed;
  return {static_cast<std::uint8_t>(code), error_category,
          caf::make_message(std::string{problem.what()})};
}

/// The reason with which an exception ends an actor. It holds the exception's text.
inline caf::error to_exit_reason(const std::exception_ptr& thrown) {
  std::string text = "an exception of an unknown type";
  try {
    std::rethrow_exception(thrown);
  } catch (const std::exception& problem) {
    text = problem.what();
  } catch (...) {  // NOLINT(bugprone-empty-catch): it has no text.
  }
  return {1, exception_category, caf::make_message(std::move(text))};
}

/// Every error but our own means that the receiver has ended, or is about to.
inline bool is_interruption(const caf::error& error) { return error.category() != error_category; }
inline constexpr std::string_view interruption_text =
    "the work was cut short by a stop or a restart; try again";

inline failure to_failure(const caf::error& error) {
  if (is_interruption(error)) return {error_code::failed, std::string{interruption_text}};
  return {static_cast<error_code>(error.code()), error.context().get_as<std::string>(0)};
}

/// Like `actor_system::spawn`, which leaves no moment to replace the exception handler. CAF's own
/// prints to standard output, and drops the exception's text from the exit reason.
template <class Actor, class... Arguments>
auto spawn_on(caf::actor_system& system, threading where, Arguments... arguments) {
  caf::actor_config config{system.dummy_execution_unit()};
  if (where == threading::own_thread) config.flags |= caf::abstract_actor::is_detached_flag;
  auto handle = caf::make_actor<Actor>(system.next_actor_id(), system.node(), &system, config,
                                       std::move(arguments)...);
  auto* actor = static_cast<Actor*>(caf::actor_cast<caf::abstract_actor*>(handle));
  actor->set_exception_handler([](std::exception_ptr& thrown) { return to_exit_reason(thrown); });
  actor->launch(config.host, false, false);
  return handle;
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
