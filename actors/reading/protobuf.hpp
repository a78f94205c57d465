#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace budi {

/// A Protocol Buffers message whose schema is not published, read by field number. Its bytes must
/// outlive it. Like `json_view`, it answers a missing or malformed field with an empty value.
class proto_view {
 public:
  explicit proto_view(std::string_view bytes = {}) : bytes_(bytes) {}

  /// The last field with this number, as a message or a string.
  proto_view operator[](std::uint64_t field) const;
  /// Each field with this number.
  std::vector<proto_view> all(std::uint64_t field) const;
  std::int64_t integer(std::uint64_t field) const;

  std::string_view bytes() const { return bytes_; }
  bool is_well_formed() const;

 private:
  std::string_view bytes_;
};

}  // namespace budi
