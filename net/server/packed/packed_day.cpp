#include "net/server/packed/packed_day.hpp"

#include <algorithm>
#include <bit>

#include "messages/basics/error.hpp"

namespace budi {

namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::size_t word_bytes = 8;
constexpr std::size_t count_bytes = 4;
constexpr std::size_t head_bytes = count_bytes + packed_columns * (word_bytes + 1);

void put_number(std::string& bytes, std::uint64_t number, std::size_t width) {
  bytes.append(std::bit_cast<std::array<char, word_bytes>>(number).data(), width);
}

std::uint64_t take_number(const char*& bytes, std::size_t width) {
  std::uint64_t number = 0;
  std::memcpy(&number, bytes, width);
  bytes += width;
  return number;
}

}  // namespace

void refuse_packed_bytes() {
  throw failure{error_code::storage_corrupt,
                "a row of packed_days is damaged; run `budi-server repack`"};
}

std::string packed_day::bytes_of(std::vector<packed_row> rows) {
  std::ranges::sort(rows);
  std::string head;
  std::string body;
  put_number(head, rows.size(), count_bytes);
  for (std::size_t i = 0; i < packed_columns; ++i) {
    const auto value_of = [i](const packed_row& row) { return static_cast<std::uint64_t>(row[i]); };
    std::uint64_t least = UINT64_MAX;
    std::uint64_t spread = 0;
    for (const auto& row : rows) least = std::min(least, value_of(row));
    for (const auto& row : rows) spread |= value_of(row) - least;
    const std::size_t width = (std::bit_width(spread) + 7) / 8;
    put_number(head, least, word_bytes);
    put_number(head, width, 1);
    for (const auto& row : rows) put_number(body, value_of(row) - least, width);
  }
  return head + body + std::string(word_bytes, '\0');
}

packed_day::packed_day(std::string bytes) : bytes_(std::move(bytes)) {
  if (bytes_.size() < head_bytes + word_bytes) refuse_packed_bytes();
  const char* head = bytes_.data();
  size_ = take_number(head, count_bytes);
  auto offset = head_bytes;
  for (auto& one : columns_) {
    one.least = take_number(head, word_bytes);
    one.width = take_number(head, 1);
    if (one.width > word_bytes || offset > bytes_.size()) refuse_packed_bytes();
    one.mask = one.width == word_bytes ? UINT64_MAX : (std::uint64_t{1} << (8 * one.width)) - 1;
    one.bytes = bytes_.data() + offset;
    offset += size_ * one.width;
  }
  if (offset + word_bytes != bytes_.size()) refuse_packed_bytes();
  counted_.reserve(size_);
  for (std::uint32_t row = 0; row < size_; ++row) {
    if (((*this)[quantity::flags][row] & packed_flags::counted) != 0) counted_.push_back(row);
  }
}

std::vector<packed_row> packed_day::rows() const {
  std::vector<packed_row> all(size_);
  for (std::size_t i = 0; i < packed_columns; ++i) {
    for (std::size_t row = 0; row < size_; ++row) all[row][i] = columns_[i][row];
  }
  return all;
}

}  // namespace budi
