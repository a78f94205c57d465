#pragma once

#include <string>
#include <vector>

#include "actors/providers/codex/record.hpp"
#include "actors/reading/batch_builder.hpp"
#include "actors/reading/tool_tracker.hpp"

namespace budi::codex {

/// Gives tool calls to API calls. Codex logs a tool call before the usage of the reply that made
/// it, and its result before or after, so both wait here, in the parser's state.
class tool_log {
 public:
  void on_call(const record& line, const std::string& cwd);
  /// A command or an edit has ended, within a tool call whose output is still to come.
  void on_effect(const record& line, const std::string& cwd, batch_builder& out);
  void on_output(const record& line, batch_builder& out);
  /// Hands all that waits to the call whose usage has just been logged.
  void attach_to(message& call);

  void fields(auto& visit) { visit(uses_, waiting_paths_, tracker_); }

 private:
  struct use {
    std::int32_t ref = 0;
    label tool;
    std::uint32_t result_bytes = 0;
    bool failed = false;
    message_key call = 0;  ///< 0 while it waits.
    void fields(auto& visit) { visit(ref, tool, result_bytes, failed, call); }
  };

  void hold_path(std::string_view path, std::int32_t tool, const std::string& cwd);

  std::vector<use> uses_;
  std::vector<path_hint> waiting_paths_;
  tool_tracker tracker_;
};

}  // namespace budi::codex
