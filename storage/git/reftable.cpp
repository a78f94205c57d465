#include "storage/git/reftable.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <functional>
#include <map>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

[[noreturn]] void refuse() { throw failure{error_code::failed, "a reftable is damaged"}; }

/// Throws rather than read past the end.
class byte_reader {
 public:
  explicit byte_reader(std::string_view bytes) : rest_(bytes) {}

  bool done() const { return rest_.empty(); }
  std::string_view take(std::uint64_t size) {
    if (size > rest_.size()) refuse();
    return std::exchange(rest_, rest_.substr(size)).substr(0, size);
  }
  std::uint64_t big_endian(std::size_t size) {
    std::uint64_t value = 0;
    for (const char c : take(size)) value = value << 8 | static_cast<unsigned char>(c);
    return value;
  }
  std::uint64_t varint() {
    auto byte = big_endian(1);
    auto value = byte & 0x7F;
    while ((byte & 0x80) != 0) {
      byte = big_endian(1);
      value = (value + 1) << 7 | (byte & 0x7F);
    }
    return value;
  }
  std::string_view text() { return take(varint()); }

 private:
  std::string_view rest_;
};

/// Reads a record's value, and says whether to go on.
using record_visitor = std::function<bool(const std::string& key, unsigned type, byte_reader&)>;

class table_file {
 public:
  explicit table_file(const fs::path& path) : file_(path) {
    const auto head = file_.read(0, 28);
    if (head.size() < 28 || !head.starts_with("REFT")) refuse();
    if (head[4] != 1) header_size_ = 28;
    if (head[4] != 1 && head.ends_with("s256")) id_size_ = 32;
    end_ = file_.stamp().size - header_size_ - footer_fields;
    if (end_ < header_size_) refuse();
  }

  std::size_t id_size() const { return id_size_; }

  void for_each_ref(const record_visitor& visit) const {
    for (auto at = header_size_; at < end_;) {
      const auto size = size_of_block('r', at);
      if (!size || !visit_records(file_.read(at + block_header, *size), visit)) return;
      at += block_header + static_cast<std::int64_t>(*size);
      const auto padding = file_.read(at, limits::read_buffer_bytes);
      at += static_cast<std::int64_t>(std::min(padding.find_first_not_of('\0'), padding.size()));
    }
  }

  void for_each_log(const record_visitor& visit) const {
    constexpr std::int64_t log_position = 24;
    const auto position =
        byte_reader{file_.read(end_ + header_size_ + log_position, 8)}.big_endian(8);
    for (auto at = std::max(static_cast<std::int64_t>(position), header_size_); at < end_;) {
      const auto size = size_of_block('g', at);
      if (!size) return;
      std::string block(*size, '\0');
      const auto packed = file_.read(at + block_header, compressBound(*size));
      uLongf block_size = block.size();
      uLong used = packed.size();
      if (uncompress2(reinterpret_cast<Bytef*>(block.data()), &block_size,
                      reinterpret_cast<const Bytef*>(packed.data()), &used) != Z_OK)
        refuse();
      if (!visit_records(block, visit)) return;
      at += block_header + static_cast<std::int64_t>(used);
    }
  }

 private:
  static constexpr std::int64_t block_header = 4;
  static constexpr std::int64_t footer_fields = 44;

  /// Without its header. Nothing if the block at `at` is of another type.
  std::optional<std::size_t> size_of_block(char type, std::int64_t at) const {
    const auto head = file_.read(at, block_header);
    if (!head.starts_with(type)) return std::nullopt;
    const auto length = byte_reader{std::string_view{head}.substr(1)}.big_endian(3);
    // The first block's length takes in the file's header.
    const auto headers = static_cast<std::size_t>(block_header + (at == header_size_ ? at : 0));
    if (length < headers + 2) refuse();
    return length - headers;
  }

  /// A block ends with an index of three bytes an entry, and their number.
  static bool visit_records(std::string_view block, const record_visitor& visit) {
    if (block.size() < 2) refuse();
    const auto index = 2 + 3 * byte_reader{block.substr(block.size() - 2)}.big_endian(2);
    if (index > block.size()) refuse();
    std::string key;
    for (byte_reader in{block.substr(0, block.size() - index)}; !in.done();) {
      const auto shared = in.varint();
      const auto size_and_type = in.varint();
      if (shared > key.size()) refuse();
      key.resize(shared);
      key += in.take(size_and_type >> 3);
      if (!visit(key, size_and_type & 7, in)) return false;
    }
    return true;
  }

  input_file file_;
  std::int64_t header_size_ = 24;
  std::size_t id_size_ = 20;
  std::int64_t end_ = 0;  ///< Where the footer starts.
};

/// Newest first, until `read` returns false.
void for_each_table(const fs::path& git_dir, const std::function<bool(const table_file&)>& read) {
  auto names = split(read_text_if_possible(git_dir / "reftable" / "tables.list"), '\n');
  std::ranges::reverse(names);
  try {
    for (const auto& name : names) {
      if (!read(table_file{git_dir / "reftable" / name})) return;
    }
  } catch (const failure&) {
    // Older tables may hold what this one has replaced.
  }
}

}  // namespace

bool has_reftable(const fs::path& git_dir) {
  return stamp_of(git_dir / "reftable" / "tables.list").has_value();
}

std::optional<std::string> reftable_target(const fs::path& git_dir, std::string_view name) {
  constexpr unsigned deleted = 0;
  constexpr unsigned symbolic = 3;  // The types between hold that many ids.
  std::optional<std::string> target;
  for_each_table(git_dir, [&](const table_file& table) {
    bool found = false;
    table.for_each_ref([&](const std::string& key, unsigned type, byte_reader& in) {
      in.varint();
      const auto value = type == symbolic ? in.text() : in.take(type * table.id_size());
      found = key == name;
      if (found && type != deleted) target = type == symbolic ? value : "";
      return key < name;
    });
    return !found;
  });
  return target;
}

std::vector<reflog_entry> reftable_log_of_head(const fs::path& git_dir) {
  // A key is the reference's name, a NUL, and a number that is lower for a later entry.
  const auto head = std::string{"HEAD"} + '\0';
  std::map<std::string, std::optional<reflog_entry>, std::greater<>> by_key;
  for_each_table(git_dir, [&](const table_file& table) {
    table.for_each_log([&](const std::string& key, unsigned type, byte_reader& in) {
      std::optional<reflog_entry> entry;
      if (type != 0) {
        const auto take_id = [&] {
          std::string id;
          for (const char c : in.take(table.id_size()))
            id += fmt::format("{:02x}", static_cast<unsigned char>(c));
          return id;
        };
        auto old_id = take_id();
        auto new_id = take_id();
        in.text();  // The name and the address.
        in.text();
        const std::chrono::seconds time{in.varint() & 0xFFFF'FFFF};
        in.take(2);
        const auto message = trim(in.text());
        // With neither id, it only marks that an empty log exists.
        if ((old_id + new_id).find_first_not_of('0') != std::string::npos)
          entry = {timestamp{time}, std::string{message}, std::move(old_id), std::move(new_id)};
      }
      if (key.starts_with(head)) by_key.try_emplace(key, std::move(entry));
      return key.compare(0, head.size(), head) <= 0;
    });
    return true;
  });
  std::vector<reflog_entry> entries;
  for (auto& [key, entry] : by_key) {
    if (entry) entries.push_back(std::move(*entry));
  }
  return entries;
}

}  // namespace budi
