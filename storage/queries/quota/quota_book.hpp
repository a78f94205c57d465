#pragma once

#include <string>
#include <vector>

#include "storage/history/status_notes.hpp"
#include "storage/queries/quota/windows.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

/// How one meter stands now.
struct meter_state {
  quota_window current;
  /// Not yet reset either: another account's, or one that the vendor has ended early.
  std::vector<quota_window> others;
};

/// Every reading that is known: the stored ones, and the status line's that may not be stored yet.
/// It only reads. Use it inside a reading transaction.
class quota_book {
 public:
  /// An empty list of `providers` lets all through.
  quota_book(database& db, const std::vector<status_note>& notes, timestamp now,
             const std::vector<std::string>& providers = {});

  /// By agent, its main limits first, and then by length.
  std::vector<meter_state> states() const;
  /// The windows that reset at `since` or later, by meter and then by reset.
  std::vector<quota_window> windows_since(timestamp since) const;
  /// One window for each outage, the oldest first. They know only of their refusals.
  std::vector<quota_window> hits() const;

 private:
  struct known_meter {
    quota_meter meter;
    bool is_stored = false;
    std::vector<quota_reading> noted;
  };

  std::vector<quota_window> windows_of(const known_meter& known, timestamp since) const;

  database& db_;
  timestamp now_;
  std::vector<known_meter> meters_;
};

/// `5-hour`, `weekly`, `weekly opus`.
std::string meter_name(const quota_window& window);

}  // namespace budi
