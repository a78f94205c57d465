// The layouts are those of sections 3 and 4 of https://www.sqlite.org/fileformat2.html.

#include "storage/sqlite/snapshot/page_overlay.hpp"

#include <bit>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace budi {

namespace {

std::uint32_t word_at(const char* bytes, bool big_endian = true) {
  const auto* b = reinterpret_cast<const unsigned char*>(bytes);
  using word = std::uint32_t;
  return big_endian ? word{b[0]} << 24 | word{b[1]} << 16 | word{b[2]} << 8 | b[3]
                    : word{b[3]} << 24 | word{b[2]} << 16 | word{b[1]} << 8 | b[0];
}

bool is_block_size(std::uint32_t bytes, std::uint32_t least) {
  return std::has_single_bit(bytes) && bytes >= least && bytes <= 65536;
}

/// The checksum that runs through a write-ahead log, from its header to its last frame.
class log_checksum {
 public:
  explicit log_checksum(bool big_endian) : big_endian_(big_endian) {}

  void add(const char* bytes, std::int64_t count) {
    for (const auto* end = bytes + count; bytes < end; bytes += 8) {
      first_ += word_at(bytes, big_endian_) + second_;
      second_ += word_at(bytes + 4, big_endian_) + first_;
    }
  }

  bool matches(const char* stored) const {
    return first_ == word_at(stored) && second_ == word_at(stored + 4);
  }

 private:
  bool big_endian_;
  std::uint32_t first_ = 0;
  std::uint32_t second_ = 0;
};

/// A record of a journal is a page's number, the page, and a checksum of every 200th byte.
bool is_sound_journal_record(std::string_view record, std::uint32_t nonce) {
  const auto page = record.substr(4, record.size() - 8);
  for (auto at = std::ssize(page) - 200; at > 0; at -= 200)
    nonce += static_cast<unsigned char>(page[static_cast<std::size_t>(at)]);
  return word_at(record.data()) != 0 && nonce == word_at(&record[record.size() - 4]);
}

}  // namespace

std::optional<page_overlay> committed_in_log(const input_file& log) {
  constexpr std::int64_t header_size = 32;
  constexpr std::int64_t frame_header_size = 24;
  constexpr std::uint32_t little_endian_magic = 0x377f0682;
  const auto header = log.read(0, header_size);
  if (std::ssize(header) < header_size) return std::nullopt;
  const auto magic = word_at(header.data());
  page_overlay found{.page_size = word_at(&header[8])};
  log_checksum sum{magic != little_endian_magic};
  sum.add(header.data(), 24);
  if ((magic & ~1U) != little_endian_magic || !is_block_size(word_at(&header[8]), 512) ||
      !sum.matches(&header[24]))
    return std::nullopt;

  std::vector<std::pair<std::int64_t, std::int64_t>> uncommitted;
  std::string frame(static_cast<std::size_t>(frame_header_size + found.page_size), '\0');
  for (auto at = header_size; at < log.stamp().size; at += std::ssize(frame)) {
    // A frame with another salt is left over from before the log was last restarted.
    if (log.read(at, std::span{frame}) < frame.size() || frame.compare(8, 8, header, 16, 8) != 0)
      break;
    sum.add(frame.data(), 8);
    sum.add(&frame[frame_header_size], found.page_size);
    if (!sum.matches(&frame[16])) break;
    uncommitted.emplace_back(word_at(frame.data()), at + frame_header_size);
    // Only the last frame of a transaction gives the database's length.
    if (const auto page_count = word_at(&frame[4]); page_count != 0) {
      found.page_count = page_count;
      for (const auto& [number, offset] : uncommitted) found.offsets[number] = offset;
      uncommitted.clear();
    }
  }
  if (found.offsets.empty()) return std::nullopt;
  return found;
}

std::optional<page_overlay> saved_in_journal(const input_file& journal) {
  constexpr std::size_t header_size = 28;
  const auto is_header = [](std::string_view bytes) {
    return bytes.size() == header_size && bytes.starts_with("\xd9\xd5\x05\xf9\x20\xa1\x63\xd7");
  };
  auto header = journal.read(0, header_size);
  if (!is_header(header) || !is_block_size(word_at(&header[20]), 32) ||
      !is_block_size(word_at(&header[24]), 512))
    return std::nullopt;
  const std::int64_t sector = word_at(&header[20]);
  page_overlay found{.page_size = word_at(&header[24]), .page_count = word_at(&header[16])};

  // Each time that the writer spills its cache, it starts a new header at the next whole sector.
  std::string record(static_cast<std::size_t>(found.page_size + 8), '\0');
  for (std::int64_t at = 0; is_header(header); header = journal.read(at, header_size)) {
    at += sector;
    for (auto left = word_at(&header[8]); left > 0; --left, at += std::ssize(record)) {
      if (journal.read(at, std::span{record}) < record.size() ||
          !is_sound_journal_record(record, word_at(&header[12])))
        return found;
      found.offsets.try_emplace(word_at(record.data()), at + 4);
    }
    at = (at + sector - 1) / sector * sector;
  }
  return found;
}

}  // namespace budi
