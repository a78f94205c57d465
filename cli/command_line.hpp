#pragma once

#include "cli/command_tree.hpp"
#include "cli/invocation.hpp"

namespace budi {

/// The commands of `budi`. Parsing with it fills in `into`, which must outlive it.
command_spec budi_commands(invocation& into);

/// What `budi stats` takes as a view.
std::vector<std::string> stats_view_names();

/// Spells out what may be left unsaid: `stats` before the views that ccusage has as commands, and
/// at a terminal, the last 30 days for no arguments at all.
std::vector<std::string> in_full(std::vector<std::string> arguments);

}  // namespace budi
