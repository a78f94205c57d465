#include "storage/sqlite/snapshot/snapshot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "messages/basics/error.hpp"
#include "messages/limits.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/sqlite/snapshot/view_file_system.hpp"

namespace budi {

namespace {

using namespace std::chrono_literals;

/// Agents write in bursts that are much shorter than this.
constexpr auto snapshot_patience = 2s;
/// Copying this much takes less time than waiting for the file system's clock.
constexpr std::size_t quick_copy_bytes = 4 * limits::mib;

/// How long a further write could still leave the file with the same stamp.
std::chrono::milliseconds time_until_stamp_is_reliable(const file_stamp& stamp) {
  // FAT counts in steps of two seconds. Other systems follow a timer that ticks every 1 to 16 ms.
  const auto tick = stamp.modified_ns % 1'000'000'000 == 0 ? 2020ms : 20ms;
  const auto age = std::chrono::duration_cast<std::chrono::milliseconds>(
      now() - from_epoch_ms(stamp.modified_ns / 1'000'000));
  return std::chrono::abs(age) < tick ? std::min(tick - age, tick) : 0ms;
}

/// A copy needs the owner to pause only while it is made, and not for all of the work.
database_view open_view_of(const std::filesystem::path& path, bool was_disturbed) {
  const auto stamp = stamp_of(path);
  if (!stamp)
    throw failure{error_code::not_found, path.string() + " does not exist; check the path"};
  const auto log = stamp_of(path.string() + "-wal").value_or(file_stamp{});
  const auto bytes = static_cast<std::size_t>(stamp->size + log.size);
  const auto wait = time_until_stamp_is_reliable(*stamp);
  if (was_disturbed ? bytes <= limits::document_bytes : wait > 0ms && bytes <= quick_copy_bytes)
    return {path, *stamp, database_view::access::copied};
  std::this_thread::sleep_for(wait);
  return {path, *stamp, database_view::access::in_place};
}

/// False if the owner's writes got in the way.
bool try_on(const database_view& view, const std::filesystem::path& path,
            const std::function<void(database&)>& work) {
  if (!view.is_intact()) return false;
  try {
    const view_file_system files{view};
    database db{path, files.name()};
    const transaction one_read{db, transaction::reading};
    work(db);
  } catch (const failure& problem) {
    // A writer that keeps its journal in memory leaves the file torn until it has committed.
    const bool is_half_written = problem.code() == error_code::storage_corrupt && view.has_writer();
    if (view.is_intact() && !is_half_written) throw;
    return false;
  }
  return view.is_intact();
}

}  // namespace

void read_snapshot(const std::filesystem::path& path, const std::function<void(database&)>& work) {
  // The log and the journal lie beside the file that a link leads to.
  const std::filesystem::path file = link_target(path.string());
  if (try_on(open_view_of(file, false), file, work)) return;
  const auto deadline = std::chrono::steady_clock::now() + snapshot_patience;
  while (!try_on(open_view_of(file, true), file, work)) {
    if (std::chrono::steady_clock::now() > deadline) {
      throw failure{error_code::storage_busy,
                    fmt::format("cannot read {}: another program keeps writing to it; try again "
                                "when that program is idle",
                                file.string())};
    }
    std::this_thread::sleep_for(1ms);
  }
}

}  // namespace budi
