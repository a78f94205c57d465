#include "actors/reading/byte_stream.hpp"

#include <zstd.h>

#include <algorithm>

#include "storage/os/encoding.hpp"

namespace budi {

namespace {

constexpr std::size_t piece_bytes = 128 * limits::kib;

class plain final : public byte_stream {
 public:
  plain(const input_file& file, std::int64_t offset) : file_(file), offset_(offset) {}

  std::size_t read(std::span<char> buffer) override {
    const auto left = static_cast<std::size_t>(file_.stamp().size - offset_);
    const auto got = file_.read(offset_, buffer.first(std::min(buffer.size(), left)));
    offset_ += static_cast<std::int64_t>(got);
    return got;
  }

 private:
  const input_file& file_;
  std::int64_t offset_;
};

class zstd final : public byte_stream {
 public:
  explicit zstd(const input_file& file) : source_(file, 0) {}

  std::size_t read(std::span<char> buffer) override {
    ZSTD_outBuffer out{buffer.data(), buffer.size(), 0};
    while (out.pos == 0 && !damaged_) {
      if (in_.pos == in_.size) in_ = {piece_.data(), source_.read(piece_), 0};
      if (in_.size == 0 && !mid_frame_) break;
      const auto result = ZSTD_decompressStream(context_.get(), &out, &in_);
      mid_frame_ = result != 0;
      damaged_ = ZSTD_isError(result) != 0 || (in_.size == 0 && out.pos == 0 && mid_frame_);
    }
    return out.pos;
  }

  std::string problem() const override {
    return damaged_ ? "the compressed data is cut short or damaged" : "";
  }

 private:
  plain source_;
  std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> context_{ZSTD_createDCtx(),
                                                                   ZSTD_freeDCtx};
  std::string piece_ = std::string(piece_bytes, '\0');
  ZSTD_inBuffer in_{};
  bool mid_frame_ = false;
  bool damaged_ = false;
};

class utf16 final : public byte_stream {
 public:
  utf16(const input_file& file, text_encoding encoding) : file_(file), encoding_(encoding) {}

  std::size_t read(std::span<char> buffer) override {
    if (decoded_.empty()) {
      const auto used = append_utf16(decoded_, file_.read(offset_, piece_bytes), encoding_);
      offset_ += static_cast<std::int64_t>(used);
    }
    const auto size = decoded_.copy(buffer.data(), buffer.size());
    decoded_.erase(0, size);
    return size;
  }

 private:
  const input_file& file_;
  text_encoding encoding_;
  std::int64_t offset_ = 0;
  std::string decoded_;
};

}  // namespace

std::unique_ptr<byte_stream> plain_stream(const input_file& file, std::int64_t offset) {
  return std::make_unique<plain>(file, offset);
}

std::unique_ptr<byte_stream> decoding_stream(const input_file& file, std::string_view start) {
  const auto head = start.substr(0, signature_bytes);
  if (head == "\x28\xB5\x2F\xFD") return std::make_unique<zstd>(file);
  const auto encoding = detect_encoding(head);
  return encoding == text_encoding::utf8 ? nullptr : std::make_unique<utf16>(file, encoding);
}

}  // namespace budi
