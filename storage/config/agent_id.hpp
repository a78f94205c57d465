#pragma once

#include <string>
#include <string_view>

namespace budi {

/// The id for what a user may type, such as `claude` or `codex-cli`.
std::string canonical_agent_id(std::string_view name);

}  // namespace budi
