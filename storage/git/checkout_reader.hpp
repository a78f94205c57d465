#pragma once

#include <filesystem>
#include <functional>
#include <future>
#include <map>
#include <optional>

#include "messages/blocked_folder.hpp"
#include "messages/limits.hpp"

namespace budi {

/// Keeps a checkout that cannot be opened from stalling its caller. On macOS, opening a file under
/// Documents or Desktop waits until a privacy prompt is answered, and cannot be interrupted. So the
/// files are opened on another thread, which is left behind if it takes too long. `stat` is taken
/// never to wait. For one thread at a time.
class checkout_reader {
 public:
  explicit checkout_reader(std::filesystem::path home,
                           std::chrono::milliseconds patience = limits::checkout_wait)
      : home_(std::move(home)), patience_(patience) {}

  /// Runs `work`, which reads in `folder` and must own all that it uses, since it may outlive the
  /// caller. A `failure` from it is a denial. While an earlier read of the same folder still waits,
  /// this gives up at once.
  std::optional<obstacle> run(const std::filesystem::path& folder, std::function<void()> work);
  /// Nothing if the caller can now read the checkout at `root` itself.
  std::optional<obstacle> probe(const std::filesystem::path& root);

 private:
  std::filesystem::path area_of(const std::filesystem::path& folder) const;

  std::filesystem::path home_;
  std::chrono::milliseconds patience_;
  std::map<std::filesystem::path, std::future<void>> stuck_;  ///< By folder.
};

/// Opens the main files of the checkout at `root`. Throws if one is there and cannot be opened.
void require_readable_checkout(const std::filesystem::path& root);

}  // namespace budi
