#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "actors/providers/claude_code/record.hpp"

/// Which call a line of a Claude Code transcript belongs to. Anthropic's message ids say so by
/// themselves. A gateway may send one id for all its calls, or first an estimate of the counts.
namespace budi::claude_code {

inline constexpr std::string_view provider_id = "claude_code";

struct call_identity {
  message_key key = 0;
  std::int32_t edition = 0;
  bool provisional = false;
  /// What the line may have been counted as: by budi 0.1.0, or in a copy that starts with it.
  std::vector<message_key> other_keys;
};

/// What the user's side has said since a call's last line.
enum class interlude : std::uint8_t { nothing, tool_result, prompt };

/// Part of a parser's state.
class call_keys {
 public:
  /// `line_id` tells the line from others where it has neither ids nor a time.
  call_identity next(const record& line, std::string_view line_id, timestamp time);
  void hear(interlude said);

  void fields(auto& visit) { visit(recent_, last_id_, last_counts_, last_key_); }

 private:
  /// A call as of its latest line.
  struct seen_call {
    message_key id = 0;
    message_key key = 0;
    std::int32_t edition = 0;
    token_counts tokens;
    timestamp time;
    bool finished = false;
    interlude since = interlude::nothing;

    bool is_followed_by(const token_counts& next, timestamp when, bool unique_id) const;
    void fields(auto& visit) { visit(id, key, edition, tokens, time, finished, since); }
  };

  message_key first_release_key(const record& line, std::string_view id, std::string_view line_id);

  std::vector<seen_call> recent_;
  // For `first_release_key`.
  message_key last_id_ = 0;
  std::int64_t last_counts_ = 0;
  message_key last_key_ = 0;
};

}  // namespace budi::claude_code
