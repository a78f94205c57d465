#include "actors/reading/line_splitter.hpp"

#include <algorithm>
#include <cstring>
#include <new>

namespace budi {

line_splitter::line_splitter(byte_stream& stream, std::size_t max_line_bytes)
    : stream_(stream), max_line_bytes_(max_line_bytes) {}

void line_splitter::buffer::resize(std::size_t wanted) {
  auto* grown = static_cast<char*>(std::realloc(bytes.get(), wanted + line_padding));
  if (grown == nullptr) throw std::bad_alloc{};
  static_cast<void>(bytes.release());
  bytes.reset(grown);
  capacity = wanted;
}

bool line_splitter::fill() {
  if (begin_ > 0) {
    std::memmove(data(), data() + begin_, end_ - begin_);
    end_ -= begin_;
    begin_ = 0;
  }
  if (end_ == buffer_->capacity) buffer_->resize(end_ * 2);
  const auto room = std::min(buffer_->capacity - end_, limits::read_buffer_bytes);
  const auto got = stream_.read({data() + end_, room});
  end_ += got;
  std::memset(data() + end_, 0, line_padding);
  return got > 0;
}

std::optional<raw_line> line_splitter::next() {
  std::size_t searched = 0;
  std::size_t dropped = 0;
  bool too_long = false;
  for (bool at_end = false;; at_end = !fill()) {
    // A hole of NULs is not part of the line that follows it, however large it is.
    for (; searched == 0 && begin_ < end_ && data()[begin_] == '\0'; ++begin_) ++dropped;
    const std::string_view held{data() + begin_, end_ - begin_};
    const auto newline = held.find('\n', searched);
    const bool terminated = newline != std::string_view::npos;
    const auto text = held.substr(0, newline);
    too_long = too_long || text.size() > max_line_bytes_;
    if (terminated || at_end) {
      const auto taken = text.size() + (terminated ? 1 : 0);
      if (dropped + taken == 0) return std::nullopt;
      begin_ += taken;
      return raw_line{too_long ? "" : text, static_cast<std::int64_t>(dropped + taken), terminated,
                      too_long};
    }
    searched = too_long ? 0 : held.size();
    if (too_long) {
      dropped += held.size();
      begin_ = end_;
    }
  }
}

}  // namespace budi
