#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <vector>

namespace budi {

/// What usage is told apart by. A model is a model, an agent and a surface together. Stored as
/// numbers, so append and never reorder.
enum class facet : std::uint8_t { device, user, model, repo, branch, ticket, session };
inline constexpr std::array all_facets{facet::device, facet::user,   facet::model,  facet::repo,
                                       facet::branch, facet::ticket, facet::session};

/// The columns that follow the facets' ids.
enum class quantity : std::uint8_t {
  flags = all_facets.size(),
  calls,
  prompts,
  input,
  output,
  cache_write,
  cache_read,
  cost,
  list_cost,
};
inline constexpr std::size_t packed_columns = static_cast<std::size_t>(quantity::list_cost) + 1;

namespace packed_flags {
/// Without it, the row only describes a session whose usage daily totals count.
inline constexpr std::int64_t counted = 1;
/// It has tokens of a model that is not free, so a cost of nothing means that a price is missing.
inline constexpr std::int64_t needs_price = 2;
/// A whole session of an earlier client, on the day that it ended.
inline constexpr std::int64_t summary = 4;
}  // namespace packed_flags

/// One sum. An id of 0 is none.
struct packed_row {
  std::array<std::int64_t, packed_columns> values{};

  std::int64_t& operator[](auto column) { return values[static_cast<std::size_t>(column)]; }
  std::int64_t operator[](auto column) const { return values[static_cast<std::size_t>(column)]; }
  auto operator<=>(const packed_row&) const = default;
};

/// The sums of one day of one shard of devices, by column, so that a report can add up millions in
/// the time that SQL takes for thousands. Immutable.
///
/// The bytes are the number of rows; each column's least value and width in bytes; each column's
/// values less the least; and 8 bytes of padding. Numbers are little-endian.
class packed_day {
 public:
  /// Valid as long as its `packed_day`.
  struct column {
    const char* bytes = nullptr;
    std::size_t width = 0;
    std::uint64_t mask = 0;
    std::uint64_t least = 0;

    std::int64_t operator[](std::size_t row) const {
      std::uint64_t word = 0;
      std::memcpy(&word, bytes + row * width, sizeof word);
      return static_cast<std::int64_t>(least + (word & mask));
    }
  };

  /// The same rows give the same bytes, in whichever order they come.
  static std::string bytes_of(std::vector<packed_row> rows);

  /// Throws `storage_corrupt` for bytes that `bytes_of` cannot have made.
  explicit packed_day(std::string bytes);
  packed_day(const packed_day&) = delete;
  packed_day& operator=(const packed_day&) = delete;

  std::size_t size() const { return size_; }
  const column& operator[](auto which) const { return columns_[static_cast<std::size_t>(which)]; }
  std::vector<packed_row> rows() const;
  /// The numbers of the rows that are `counted`.
  std::span<const std::uint32_t> counted() const { return counted_; }

 private:
  std::string bytes_;
  std::size_t size_ = 0;
  std::array<column, packed_columns> columns_;
  std::vector<std::uint32_t> counted_;
};

[[noreturn]] void refuse_packed_bytes();

}  // namespace budi
