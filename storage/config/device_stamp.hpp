#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/os/environment.hpp"

namespace budi {

/// This machine and home folder as one word, which never leaves them.
std::string machine_mark(const environment& env);

/// A line of cloud.toml that says which machine its device id belongs to, so that a copy of the
/// file is noticed. It is a comment, since earlier versions refuse a key that they do not know.
struct device_stamp {
  std::string machine;
  /// Some sessions that the machine had uploaded by that day, as `session_mark` names them. They
  /// show whether a copy's history is the same one.
  std::string sample_day;
  std::vector<std::string> sample;

  /// Nothing if the text has no stamp for this id.
  static std::optional<device_stamp> in(std::string_view text, std::string_view device_id);
  static std::string session_mark(std::string_view session_id);
  /// The text with this stamp in place of any other, and with LF as its line end.
  std::string put_in(std::string_view text, std::string_view device_id) const;
};

/// The id that a machine goes by when cloud.toml has another machine's. It is always the same, so
/// the file can stay as it is, shared or read-only.
std::string device_id_of_copy(std::string_view original_id, std::string_view machine);

}  // namespace budi
