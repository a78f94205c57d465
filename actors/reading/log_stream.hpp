#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "actors/reading/byte_stream.hpp"

namespace budi {

/// A log's text from `offset`, decoded if it is read from its start and is zstd or UTF-16. It keeps
/// the first and the latest bytes that it has read, so that a small file costs one call to the
/// system.
class log_stream final : public byte_stream {
 public:
  log_stream(const input_file& file, std::int64_t offset);

  std::size_t read(std::span<char> buffer) override;
  std::string problem() const override { return source_->problem(); }

  /// Whether offsets in the text are offsets in the file. Known after the first read.
  bool is_resumable() const { return resumable_; }
  /// Of the file's head and the bytes before `offset`.
  std::int64_t fingerprint(std::int64_t offset) const;

 private:
  const input_file& file_;
  std::unique_ptr<byte_stream> source_;
  bool resumable_ = true;
  std::int64_t position_;
  std::string head_;
  std::string tail_;  ///< It ends at `position_`.
};

}  // namespace budi
