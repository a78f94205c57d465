#pragma once

#include "cli/command_context.hpp"

namespace budi {

/// `db import`, `import` and `sync`.
int run_import(const command_context& context);
/// A report that no daemon vouches for: it reads what is new first.
int run_report_after_catch_up(const command_context& context);

}  // namespace budi
