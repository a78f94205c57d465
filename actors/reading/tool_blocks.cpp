#include "actors/reading/tool_blocks.hpp"

#include <algorithm>

#include "actors/reading/json_records.hpp"

namespace budi {

void use_tool(message& call, tool_tracker& tools, std::string_view id, std::string_view name,
              json_view arguments) {
  tools.start(call, id, name);
  add_file_hints(call, name, arguments, id);
}

tag_detail outcome_of(bool failed, std::string_view result) {
  return failed ? failure_outcome(result) : tag_detail::success;
}

void use_tool_blocks(message& call, tool_tracker& tools, json_view content) {
  for (const auto block : content.items()) {
    if (block["type"].text() == "tool_use")
      use_tool(call, tools, block["id"].text(), block["name"].text(), block["input"]);
  }
}

void finish_tool_blocks(json_view content, tool_tracker& tools, batch_builder& out) {
  for (const auto block : content.items()) {
    if (block["type"].text() != "tool_result") continue;
    const auto text = text_in(block["content"]);
    out.add(tools.finish(block["tool_use_id"].text(), outcome_of(block["is_error"].is_true(), text),
                         text.size()));
  }
}

bool is_typed(json_view content) {
  const auto is_result = [](json_view block) { return block["type"].text() == "tool_result"; };
  return std::ranges::none_of(content.items(), is_result) && !text_in(content).empty();
}

}  // namespace budi
