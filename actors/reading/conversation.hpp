#pragma once

#include <string>
#include <string_view>

#include "messages/message.hpp"

namespace budi {

/// What later records of a transcript inherit from earlier ones. Part of a parser's state.
struct conversation {
  std::string session;
  std::string cwd;
  std::string branch;
  timestamp time;
  label activity;

  /// A message that has inherited all of this.
  message make(message_key key, message_kind kind) const;
  /// Takes the prompt's activity, if it has a clear one.
  void hear(std::string_view prompt);
  /// Takes a record's RFC 3339 time, if it has a plausible one.
  void advance(std::string_view text);

  void fields(auto& visit) { visit(session, cwd, branch, time, activity); }
};

/// Keeps `value` unless it is empty, bounded so that no record can bloat the state.
void remember(std::string& kept, std::string_view value);

}  // namespace budi
