#include "actors/reading/conversation.hpp"

#include "actors/enrichers/activity.hpp"
#include "messages/limits.hpp"

namespace budi {

message conversation::make(message_key key, message_kind kind) const {
  message made{.key = key, .kind = kind, .time = time, .session = session};
  made.context.cwd = cwd;
  made.context.branch = branch;
  if (kind != message_kind::compaction) made.activity = activity;
  return made;
}

void conversation::hear(std::string_view prompt) {
  if (auto heard = classify_prompt(prompt)) activity = std::move(*heard);
}

void conversation::advance(std::string_view text) {
  if (const auto parsed = parse_timestamp(text); parsed && is_plausible(*parsed)) time = *parsed;
}

void remember(std::string& kept, std::string_view value) {
  if (!value.empty() && value != kept) kept = value.substr(0, limits::path_bytes);
}

}  // namespace budi
