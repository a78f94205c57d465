#include "actors/providers/pi/tools.hpp"

#include <algorithm>
#include <utility>

#include "actors/reading/json_records.hpp"
#include "actors/reading/tool_blocks.hpp"

namespace budi::pi {

void tool_log::on_reply(json_view said, message& call) {
  for (const auto block : said["content"].items()) {
    if (block["type"].text() != "toolCall") continue;
    const auto id = block["id"].text();
    if (block["name"].text() == "exec" && block["arguments"]["code"].is_text()) {
      // A script may go on after its result, so only age removes it.
      constexpr std::size_t remembered = 32;
      if (scripts_.size() >= remembered) scripts_.erase(scripts_.begin());
      scripts_.push_back({tool_ref(id), call.key});
    } else {
      use_tool(call, tools_, id, block["name"].text(), block["arguments"]);
    }
  }
}

std::optional<message> tool_log::finish(json_view said, json_view result) {
  const auto text = text_in(result["content"]);
  const bool failed =
      said["isError"].is_true() || result["details"]["exitCode"].integer_or_zero() != 0;
  return tools_.finish(said["toolCallId"].text(), outcome_of(failed, text), text.size());
}

std::optional<message> tool_log::on_result(json_view said) {
  const auto id = said["toolCallId"].text();
  const auto ran = std::ranges::find(scripts_, tool_ref(id), &script::ref);
  if (ran != scripts_.end() && !ran->ran_tools) {
    message asked{.key = ran->call};
    tools_.start(asked, id, "exec");
  }
  return finish(said, said);
}

std::optional<message> tool_log::on_nested(json_view details, const conversation& talk) {
  const auto ran =
      std::ranges::find(scripts_, tool_ref(details["parentToolCallId"].text()), &script::ref);
  if (ran == scripts_.end()) return std::nullopt;
  ran->ran_tools = true;
  auto used = talk.make(ran->call, message_kind::amendment);
  use_tool(used, tools_, details["toolCallId"].text(), details["toolName"].text(),
           details["input"]);
  if (const auto outcome = finish(details, details["result"])) merge(used, *outcome);
  return used;
}

}  // namespace budi::pi
