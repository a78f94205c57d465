#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

/// The process's log. Silent until started. Never give it content or a key.
namespace budi {

/// Call it before any other thread logs. A file that cannot be opened is left out.
void start_logging(const std::optional<std::filesystem::path>& file, bool to_stderr);

void log_info(std::string_view text);
void log_warning(std::string_view text);

}  // namespace budi
