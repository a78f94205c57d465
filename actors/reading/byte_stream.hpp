#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "storage/os/file_tools.hpp"

namespace budi {

/// A file's text as UTF-8, up to the size that the file had when it was opened.
class byte_stream {
 public:
  virtual ~byte_stream() = default;
  /// Returns 0 at the end.
  virtual std::size_t read(std::span<char> buffer) = 0;
  /// Why the stream ended early, if it did.
  virtual std::string problem() const { return {}; }
};

/// The bytes as they are, from `offset`.
std::unique_ptr<byte_stream> plain_stream(const input_file& file, std::int64_t offset);

/// So many bytes tell a file's encoding.
inline constexpr std::size_t signature_bytes = 4;

/// The whole of a zstd or UTF-16 file, decoded; null for any other. The file begins with `start`.
std::unique_ptr<byte_stream> decoding_stream(const input_file& file, std::string_view start);

}  // namespace budi
