#pragma once

#include <optional>
#include <string_view>

#include "messages/message.hpp"

namespace budi {

/// What an English prompt asks for (bugfix, refactor, ...), judged by keywords. Providers call
/// this while parsing, so that the prompt itself goes no further.
std::optional<label> classify_prompt(std::string_view prompt);

}  // namespace budi
