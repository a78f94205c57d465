#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "messages/batch.hpp"
#include "storage/os/environment.hpp"

namespace budi {

struct provider_info {
  std::string_view id;
  std::string_view display_name;

  /// Raise it when the parser or its state changes: every source is then read again.
  int revision = 1;
};

/// All that budi knows about one agent. A provider has no state of its own and is called from
/// many threads; what must be remembered between reads goes into the cursor.
///
/// A *source* is whatever one cursor covers: an appended log, a rewritten document, a SQLite
/// store or a remote API. All of them go through `stamp` and `read`.
class provider {
 public:
  virtual ~provider() = default;

  virtual provider_info info() const = 0;

  /// The agent's own folders, whether or not they exist.
  virtual std::vector<std::filesystem::path> homes(const environment& env) const = 0;
  /// The folders to watch for one such home.
  virtual std::vector<std::filesystem::path> watch_roots(
      const std::filesystem::path& home) const = 0;
  /// Whether a folder, given relative to its root, can hold sources.
  virtual bool descends_into(std::string_view /*folder*/) const { return true; }
  /// The source that a file belongs to, both relative to the root. Usually the file itself.
  virtual std::optional<std::string> source_of(std::string_view file) const = 0;

  /// Where the work recorded at or below `path` was done.
  virtual surface surface_of(std::string_view /*path*/) const { return surface::terminal; }

  /// Changes whenever there may be something new to read; nothing if the source is gone.
  virtual std::optional<file_stamp> stamp(const std::string& source) const;
  /// Reads on from `cursor`, for about one turn. It may repeat messages but must not miss any.
  virtual batch read(source_cursor cursor) const = 0;

  /// Sources that are no files, such as a vendor's usage API. They are read only on request.
  virtual std::vector<std::string> direct_sources(const environment& /*env*/) const { return {}; }
};

/// For `source_of`.
inline std::optional<std::string> source_if(bool wanted, std::string_view file) {
  return wanted ? std::optional{std::string{file}} : std::nullopt;
}

/// `provider::read`, from the start if the cursor is of another revision.
batch read_source(const provider& agent, source_cursor cursor);

/// Where a desktop application of this name keeps its data on this system.
std::filesystem::path application_folder(const environment& env, std::string_view name);

/// A cursor at the start of the same source.
source_cursor rewound(const source_cursor& cursor);

}  // namespace budi
