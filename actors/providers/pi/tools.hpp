#pragma once

#include <optional>
#include <string>
#include <vector>

#include "actors/reading/conversation.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/json.hpp"

namespace budi::pi {

/// The tools of a session's messages. Part of a parser's state.
///
/// In OpenClaw's code mode the model calls only `exec`, with a script. The tools that the script
/// runs are logged apart, and count in its place.
class tool_log {
 public:
  void on_reply(json_view said, message& call);
  /// These give the amendment to the call that asked, if it is known.
  std::optional<message> on_result(json_view said);
  std::optional<message> on_nested(json_view details, const conversation& talk);

  void fields(auto& visit) { visit(tools_, scripts_); }

 private:
  struct script {
    std::int32_t ref = 0;
    message_key call = 0;
    bool ran_tools = false;
    void fields(auto& visit) { visit(ref, call, ran_tools); }
  };

  std::optional<message> finish(json_view said, json_view result);

  tool_tracker tools_;
  std::vector<script> scripts_;
};

}  // namespace budi::pi
