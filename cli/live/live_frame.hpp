#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/terminal/console.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// The painted lines of the live view, for a screen of `rows`, or else at full length. The sessions
/// give way first when room is scarce. `notice` is a problem to show.
std::vector<std::string> live_frame(const console& out, const environment& env, database& db,
                                    std::optional<std::size_t> rows, std::string notice);
/// In its place while the database cannot be read.
std::vector<std::string> problem_frame(const console& out, std::string_view problem);

}  // namespace budi
