#include "actors/reading/log_stream.hpp"

#include <algorithm>

#include "messages/basics/hash.hpp"

namespace budi {

namespace {

constexpr std::size_t fingerprint_bytes = 1024;

}  // namespace

log_stream::log_stream(const input_file& file, std::int64_t offset)
    : file_(file), source_(plain_stream(file, offset)), position_(offset) {}

std::size_t log_stream::read(std::span<char> buffer) {
  const std::string_view got{buffer.data(), source_->read(buffer)};
  if (!resumable_ || got.empty()) return got.size();
  if (position_ == 0) {
    if (auto decoded = decoding_stream(file_, got)) {
      source_ = std::move(decoded);
      resumable_ = false;
      return source_->read(buffer);
    }
    head_ = got.substr(0, fingerprint_bytes);
  }
  tail_ = got.substr(got.size() - std::min(got.size(), fingerprint_bytes));
  position_ += std::ssize(got);
  return got.size();
}

std::int64_t log_stream::fingerprint(std::int64_t offset) const {
  const auto size = std::min(static_cast<std::size_t>(offset), fingerprint_bytes);
  const bool has_tail = offset == position_ && tail_.size() == size;
  return hash_of(head_.size() == size ? head_ : file_.read(0, size),
                 has_tail ? tail_ : file_.read(offset - static_cast<std::int64_t>(size), size));
}

}  // namespace budi
