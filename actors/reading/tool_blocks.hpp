#pragma once

#include <string_view>

#include "actors/reading/batch_builder.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/json.hpp"

/// Tool calls as most agents write them in JSON.
namespace budi {

/// Tags `call` with the tool and the files that it names, and awaits the result.
void use_tool(message& call, tool_tracker& tools, std::string_view id, std::string_view name,
              json_view arguments);

/// `result` is the text that the tool gave back.
tag_detail outcome_of(bool failed, std::string_view result);

/// `use_tool` for each `tool_use` block of a message in Anthropic's form.
void use_tool_blocks(message& call, tool_tracker& tools, json_view content);
/// The outcome of each of its `tool_result` blocks.
void finish_tool_blocks(json_view content, tool_tracker& tools, batch_builder& out);
/// Whether a user's message in that form has text, and is no tool's result.
bool is_typed(json_view content);

}  // namespace budi
