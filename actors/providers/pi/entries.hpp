#pragma once

#include <functional>
#include <memory>
#include <string>

#include "actors/reading/line_reader.hpp"
#include "messages/basics/json.hpp"

namespace budi::pi {

inline constexpr std::string_view omp_id = "omp";

/// What only the reader of a session knows of it.
struct session_facts {
  /// The agent has a Codex home, so that even an unmarked reply may be an echo of Codex's.
  bool runs_codex = false;
  bool is_subagent = false;
  std::string parent;  ///< The session that a subagent's calls count under, if it is known.
  /// Is told of each call, with its message as the entry has it.
  std::function<void(json_view said, const message& call)> on_call = [](json_view, const message&) {
  };
};

/// A parser of a session's entries, which oh-my-pi and OpenClaw write in the same form as pi.
std::unique_ptr<line_parser> make_entry_parser(const source_cursor& cursor,
                                               session_facts facts = {});

}  // namespace budi::pi
