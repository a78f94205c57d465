#pragma once

#include <optional>
#include <string_view>

#include "actors/providers/claude_code/record.hpp"
#include "actors/reading/batch_builder.hpp"
#include "actors/reading/conversation.hpp"

namespace budi::claude_code {

/// Claude Code writes its running total at each exit, in a `cost-state` line. Titles and some other
/// side calls are nowhere else. This is the part of a parser's state that tells whose total it is.
class cost_states {
 public:
  /// For each line of the main agent's replies. `copied_from` is empty for the session's own.
  void on_reply(message_key key, timestamp time, std::string_view copied_from);
  void on_prompt(std::string_view text, timestamp time);
  void on_title() { titled_ = true; }
  void on_total(const record& line, const conversation& talk, batch_builder& out) const;

  void fields(auto& visit) { visit(lineage_, last_prompt_, cleared_, titled_); }

 private:
  total_lineage lineage_;
  std::optional<timestamp> last_prompt_;
  std::optional<timestamp> cleared_;  ///< When `/clear` began the session, if it did.
  bool titled_ = false;
};

}  // namespace budi::claude_code
