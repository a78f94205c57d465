#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "messages/basics/time.hpp"
#include "storage/os/environment.hpp"

namespace budi {

/// What has been announced, so that a restart repeats nothing. It has a file of its own, which
/// outlasts a rebuilt database, and only the daemon saves it. If saving fails, it still remembers.
class alert_ledger {
 public:
  /// One window of one limit, one cycle of one budget, or one session.
  struct occasion {
    std::string subject;
    timestamp period;  ///< Times within `limits::reset_jitter` of each other are the same.
    timestamp until;   ///< When it can be forgotten.
  };

  /// A file that is missing or broken is an empty ledger.
  explicit alert_ledger(const environment& env);

  std::optional<double> level_of(const occasion& which) const;
  /// Records `level`, and returns true, if it is higher than any before for this occasion.
  bool raise(const occasion& which, double level);

  /// Why the last alert was not delivered; empty if it was.
  const std::string& problem() const { return problem_; }
  void set_problem(const std::string& text);

  /// Does nothing unless something has changed.
  void save(timestamp now);

 private:
  struct entry {
    occasion which;
    double level = 0;

    bool is_for(const occasion& other) const;
  };

  std::filesystem::path file_;
  std::vector<entry> entries_;
  std::string problem_;
  bool changed_ = false;
};

}  // namespace budi
