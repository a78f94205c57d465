#pragma once

#include <string_view>

#include "messages/batch.hpp"

namespace budi::opencode {

/// One turn of an `opencode.db`, in either of its two layouts.
batch read_database(std::string_view provider, const source_cursor& cursor);

}  // namespace budi::opencode
