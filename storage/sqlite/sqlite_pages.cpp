// The layout is that of https://www.sqlite.org/fileformat2.html.

#include "storage/sqlite/sqlite_pages.hpp"

#include <algorithm>
#include <array>

#include "messages/basics/text.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

constexpr std::size_t file_header_bytes = 100;
constexpr std::int64_t log_header_bytes = 32;
constexpr std::int64_t frame_header_bytes = 24;

enum page_type : std::uint8_t {
  index_branch = 2,
  table_branch = 5,
  index_leaf = 10,
  table_leaf = 13
};

/// Takes big-endian values off the front of some bytes. Past their end it gives zeros.
class byte_reader {
 public:
  explicit byte_reader(std::string_view bytes, std::size_t from = 0) : rest_(bytes) { take(from); }

  bool ok() const { return ok_; }
  std::string_view rest() const { return rest_; }

  std::string_view take(std::uint64_t count) {
    ok_ = ok_ && count <= rest_.size();
    const auto taken = rest_.substr(0, ok_ ? count : 0);
    rest_.remove_prefix(ok_ ? count : rest_.size());
    return taken;
  }

  std::uint64_t number(std::size_t bytes) {
    std::uint64_t value = 0;
    for (const char byte : take(bytes)) value = value << 8 | static_cast<unsigned char>(byte);
    return value;
  }

  std::int64_t signed_number(std::size_t bytes) {
    const auto unused = 64 - 8 * bytes;
    return static_cast<std::int64_t>(number(bytes) << unused) >> unused;
  }

  page_number page() { return static_cast<page_number>(number(4)); }

  std::uint64_t varint() {
    std::uint64_t value = 0;
    for (int i = 0; i < 8; ++i) {
      const auto byte = number(1);
      value = value << 7 | (byte & 0x7F);
      if (byte < 0x80) return value;
    }
    return value << 8 | number(1);
  }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

/// Nothing unless the values fill the payload exactly, and every text is valid.
std::optional<page_record> parse_record(std::string_view payload) {
  byte_reader start{payload};
  const auto header_bytes = start.varint();
  byte_reader types{payload.substr(0, header_bytes), payload.size() - start.rest().size()};
  byte_reader body{payload, header_bytes};
  page_record record;
  while (!types.rest().empty() && body.ok()) {
    constexpr std::array<std::size_t, 8> widths{0, 1, 2, 3, 4, 6, 8, 8};
    const auto type = types.varint();
    auto& value = record.values.emplace_back();
    if (type >= 12) {
      const bool is_text = type % 2 == 1;
      value.bytes = body.take((type - 12) / 2);
      if (is_text && clean_text(value.bytes, value.bytes.size()) != value.bytes) return {};
      record.shape += is_text ? 't' : 'b';
    } else if (type >= 10) {
      return {};
    } else if (type >= 8) {
      value.number = type == 8 ? 0 : 1;
      record.shape += 'i';
    } else {
      value.number = type == 0 ? 0 : body.signed_number(widths.at(type));
      record.shape += type == 0 ? 'n' : type == 7 ? 'r' : 'i';
    }
  }
  if (record.values.empty() || !types.ok() || !body.ok() || !body.rest().empty()) return {};
  return record;
}

}  // namespace

sqlite_pages::sqlite_pages(const std::filesystem::path& file)
    : file_(file), last_((file_.stamp().size + page_bytes - 1) / page_bytes) {
  if (const auto log = file.string() + "-wal"; stamp_of(log)) {
    log_.emplace(log);
    index_log();
  }
}

/// Frames count while they carry the log's salt, and up to the last one that ends a commit.
void sqlite_pages::index_log() {
  const auto header = log_->read(0, log_header_bytes);
  const auto salt = byte_reader{header, 16}.take(8);
  const auto most_pages = last_ + log_->stamp().size / page_bytes;
  std::vector<std::pair<page_number, std::int64_t>> uncommitted;
  for (auto at = log_header_bytes + frame_header_bytes; at + page_bytes <= log_->stamp().size;
       at += page_bytes + frame_header_bytes) {
    const auto frame_header = log_->read(at - frame_header_bytes, frame_header_bytes);
    byte_reader frame{frame_header};
    uncommitted.emplace_back(frame.page(), at);
    const bool ends_commit = frame.page() != 0;
    if (frame.take(8) != salt) break;
    if (!ends_commit) continue;
    for (const auto& [number, start] : std::exchange(uncommitted, {})) {
      in_log_[number] = start;
      if (number <= most_pages) last_ = std::max(last_, number);
    }
  }
}

std::string sqlite_pages::bytes_of(page_number number) const {
  if (const auto found = in_log_.find(number); found != in_log_.end())
    return log_->read(found->second, page_bytes);
  return number < 1 ? "" : file_.read((number - 1) * page_bytes, page_bytes);
}

/// What does not fit on the page follows in a chain of others. Empty if some of it is missing.
std::string sqlite_pages::payload(std::string_view cell, std::size_t size, bool of_index) const {
  constexpr std::size_t page = page_bytes;
  constexpr std::size_t chained = page - 4;
  constexpr std::size_t least_local = (page - 12) * 32 / 255 - 23;
  const std::size_t most_local = of_index ? (page - 12) * 64 / 255 - 23 : page - 35;
  byte_reader local{cell};
  if (size <= most_local) return std::string{local.take(size)};
  if (size > limits::small_file_bytes) return "";
  const auto fitting = least_local + (size - least_local) % chained;
  std::string whole{local.take(fitting <= most_local ? fitting : least_local)};
  for (auto next = local.page(); whole.size() < size;) {
    const auto bytes = bytes_of(next);
    byte_reader link{bytes};
    next = link.page();
    whole += link.take(std::min(chained, size - whole.size()));
    if (!link.ok()) return "";
  }
  return whole;
}

std::optional<page_content> sqlite_pages::read(page_number number) const {
  const auto bytes = bytes_of(number);
  byte_reader header{bytes, number == 1 ? file_header_bytes : 0};
  const auto type = header.number(1);
  const bool is_branch = type == index_branch || type == table_branch;
  const bool of_index = type == index_branch || type == index_leaf;
  if (!is_branch && !of_index && type != table_leaf) return std::nullopt;
  header.take(2);
  const auto cells = header.number(2);
  header.take(3);
  page_content content;
  if (is_branch) content.children.push_back(header.page());
  byte_reader pointers{header.take(2 * cells)};
  if (!header.ok()) return std::nullopt;
  while (!pointers.rest().empty()) {
    byte_reader cell{bytes, pointers.number(2)};
    if (is_branch) content.children.push_back(cell.page());
    if (type == table_branch) continue;
    const auto size = cell.varint();
    const auto id = of_index ? 0 : static_cast<std::int64_t>(cell.varint());
    auto record = parse_record(payload(cell.rest(), size, of_index));
    if (!record) {
      ++content.damaged_records;
      continue;
    }
    if (record->shape.front() == 'n') record->values.front().number = id;
    content.records.push_back(std::move(*record));
  }
  return content;
}

}  // namespace budi
