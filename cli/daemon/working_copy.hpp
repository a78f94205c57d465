#pragma once

#include "storage/os/environment.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

/// A passing copy of the history in the folder for temporary files. Where the data folder cannot
/// be written, a report reads what is new into this, and so is as exact as anywhere else.
class working_copy {
 public:
  static bool is_needed(const environment& env);

  explicit working_copy(const environment& env);
  /// The same environment, with the copy's folder as its data folder.
  const environment& env() const { return env_; }

 private:
  scratch_folder folder_;
  environment env_;
};

}  // namespace budi
