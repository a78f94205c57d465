#pragma once

#include <filesystem>
#include <string>
#include <utility>

#include "actors/reading/conversation.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/tool_blocks.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"

namespace budi {

/// A `record_parser` whose state is a packable `State`, with a `conversation` named `talk`.
template <class State>
class log_parser : public record_parser {
 public:
  std::string state() override { return pack(state_); }

 protected:
  /// `session` holds until a record names one.
  log_parser(const source_cursor& cursor, std::string session)
      : state_(unpack<State>(cursor.state)) {
    if (state_.talk.session.empty())
      state_.talk = {.session = std::move(session), .time = modified_time(cursor)};
  }
  /// For a log that is named after its session.
  explicit log_parser(const source_cursor& cursor)
      : log_parser(cursor, std::filesystem::path{cursor.path}.stem().string()) {}

  State state_;
};

}  // namespace budi
