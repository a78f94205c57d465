#include "actors/reading/tool_tracker.hpp"

#include <algorithm>
#include <array>

#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

std::uint32_t bounded_size(std::size_t bytes) {
  return static_cast<std::uint32_t>(std::min(bytes, limits::document_bytes));
}

template <class T>
void push_bounded(std::vector<T>& items, T item) {
  if (items.size() >= limits::open_tool_calls) items.erase(items.begin());
  items.push_back(std::move(item));
}

}  // namespace

std::int32_t tool_ref(std::string_view id) { return static_cast<std::int32_t>(hash_bytes(id)); }

tag tool_tag(std::string_view id, std::string_view name, tag_detail outcome,
             std::size_t result_bytes) {
  return {tool_ref(id),
          {std::string{tag_keys::tool}, clean_text(name, limits::name_bytes), outcome},
          bounded_size(result_bytes)};
}

tag_detail failure_outcome(std::string_view result) {
  constexpr std::array<std::string_view, 7> refusals{"the user doesn't want to take this action",
                                                     "the user doesn't want to proceed",
                                                     "user rejected",
                                                     "user denied",
                                                     "operation cancelled by the user",
                                                     "operation canceled by the user",
                                                     "permission denied by user"};
  const auto head = lower_case(result.substr(0, 2048));
  // They all name the user, which few results do.
  const bool refused = contains(head, "user") && std::ranges::any_of(refusals, [&](auto text) {
                         return contains(head, text);
                       });
  return refused ? tag_detail::denied : tag_detail::error;
}

bool is_file_argument(std::string_view tool, std::string_view argument) {
  constexpr std::array<std::string_view, 6> file_arguments{
      "file_path", "filePath", "filepath", "notebook_path", "target_file", "absolute_path"};
  // For other tools, such as those that search, `path` is usually a folder.
  constexpr std::array<std::string_view, 14> file_tools{"read",       "write",
                                                        "edit",       "view",
                                                        "create",     "delete",
                                                        "strreplace", "read_file",
                                                        "edit_file",  "create_file",
                                                        "write_file", "patch",
                                                        "editor",     "developer__text_editor"};
  if (tool.starts_with("mcp_")) return false;
  if (argument != "path")
    return std::ranges::find(file_arguments, argument) != file_arguments.end();
  return std::ranges::any_of(file_tools,
                             [&](auto name) { return equals_ignoring_case(name, tool); });
}

void tool_tracker::start(message& call, std::string_view id, std::string_view name) {
  auto started = tool_tag(id.empty() ? name : id, name);
  if (std::ranges::find(open_, started.ref, &use::ref) == open_.end()) {
    push_bounded(open_, {started.ref, started.label.value, call.key});
  }
  call.add(std::move(started));
}

tag_detail tool_tracker::judge(const tag& tool, tag_detail outcome) {
  const auto last = std::ranges::find(failing_, tool.label.value, &use::name);
  const bool retried = last != failing_.end() && last->ref != tool.ref;
  if (last != failing_.end()) failing_.erase(last);
  if (outcome == tag_detail::error) push_bounded(failing_, {tool.ref, tool.label.value});
  if (!retried) return outcome;
  return outcome == tag_detail::error ? tag_detail::failed_retry : tag_detail::retry;
}

std::optional<message> tool_tracker::finish(std::string_view id, tag_detail outcome,
                                            std::size_t result_bytes) {
  const auto found = std::ranges::find(open_, tool_ref(id), &use::ref);
  if (found == open_.end()) return std::nullopt;
  message amendment{.key = found->call, .kind = message_kind::amendment};
  tag finished{found->ref,
               {std::string{tag_keys::tool}, std::move(found->name)},
               bounded_size(result_bytes)};
  finished.label.detail = judge(finished, outcome);
  amendment.add(std::move(finished));
  open_.erase(found);
  return amendment;
}

}  // namespace budi
