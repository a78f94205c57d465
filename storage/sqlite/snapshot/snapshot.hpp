#pragma once

#include <filesystem>
#include <functional>

#include "storage/sqlite/database.hpp"

namespace budi {

/// Runs `work` on one committed state of another program's database, in any journal mode. It takes
/// no lock and creates no file, so that program never waits for budi or notices it.
///
/// If the owner overwrites the database meanwhile, whatever `work` found or threw is void and it is
/// run again. So `work` must start afresh each time, and have no effect but its result. Throws
/// `storage_busy` if no run went undisturbed within two seconds of the first.
void read_snapshot(const std::filesystem::path& path, const std::function<void(database&)>& work);

}  // namespace budi
