#pragma once

#include "cli/command_tree.hpp"
#include "cli/invocation.hpp"

namespace budi {

/// The commands of `budi`. Parsing with it fills in `into`, which must outlive it.
command_spec budi_commands(invocation& into);

/// What `budi stats` takes as a view.
std::vector<std::string> stats_view_names();

}  // namespace budi
