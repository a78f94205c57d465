#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "messages/message.hpp"

namespace budi {

/// The `ref` of the tag of the tool call with this id.
std::int32_t tool_ref(std::string_view id);
/// The tag of one tool call.
tag tool_tag(std::string_view id, std::string_view name, tag_detail outcome = tag_detail::none,
             std::size_t result_bytes = 0);

/// What an image weighs among tool results: about as much as text of the same number of tokens.
inline constexpr std::size_t image_result_bytes = 6000;

/// `denied` or `error`, for the text of a failed tool call's result.
tag_detail failure_outcome(std::string_view result);

/// Whether a tool's argument names one file, as opposed to a folder or a pattern. Agents share
/// most of these names.
bool is_file_argument(std::string_view tool, std::string_view argument);

/// Joins tool results to the calls that asked for them. It is part of a parser's state, so the
/// two may lie on either side of a restart.
class tool_tracker {
 public:
  /// Tags `call` with the tool and starts to wait for its result.
  void start(message& call, std::string_view id, std::string_view name);
  /// The amendment that gives the outcome to its call; nothing for a result nobody waits for.
  std::optional<message> finish(std::string_view id, tag_detail outcome,
                                std::size_t result_bytes = 0);
  /// `outcome`, or a retry if the last call of this tool failed.
  tag_detail judge(const tag& tool, tag_detail outcome);

  void fields(auto& visit) { visit(open_, failing_); }

 private:
  struct use {
    std::int32_t ref = 0;
    std::string name;
    message_key call = 0;
    void fields(auto& visit) { visit(ref, name, call); }
  };

  std::vector<use> open_;
  std::vector<use> failing_;
};

}  // namespace budi
