#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "messages/tailing.hpp"

namespace budi {

enum class watch_scope : std::uint8_t {
  contents,     ///< Files that are created, written or moved in.
  new_entries,  ///< Only what is created or moved in: for the ancestor of a missing root.
};

/// The system's change notifications. `wait` runs on one thread and the rest on another.
class folder_watch {
 public:
  virtual ~folder_watch() = default;

  /// The watch's number, which is the same for every path to one folder. Throws `not_found` if
  /// the folder is gone or unreadable, and `failed` if no more watches can be had.
  virtual int add(const std::string& folder, watch_scope scope) = 0;
  virtual void remove(int watch) = 0;
  /// Blocks until there are events. Nothing after `interrupt`.
  virtual std::optional<folder_events> wait() = 0;
  virtual void interrupt() = 0;
};

/// Throws, with the reason, where polling must take the place of notifications.
std::shared_ptr<folder_watch> system_folder_watch();

}  // namespace budi
