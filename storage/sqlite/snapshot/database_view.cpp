#include "storage/sqlite/snapshot/database_view.hpp"

#include <algorithm>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"

namespace budi {

namespace {

/// Covers a log's salts and a journal's nonce, which are new each time that the file is reused.
constexpr std::size_t layer_header_size = 32;
/// SQLite's file layer reads no more than its largest page at once.
constexpr std::size_t copy_step = 65536;

}  // namespace

database_view::database_view(std::filesystem::path path, const file_stamp& stamp, access how)
    : path_(std::move(path)), stamp_(stamp), file_(path_), size_(file_.size()) {
  how == access::copied ? copy() : add_layers();
}

void database_view::add_layer(const char* suffix,
                              std::optional<page_overlay> (*parse)(const input_file&)) try {
  const auto path = path_.string() + suffix;
  if (stamp_of(path).value_or(file_stamp{}).size == 0) return;
  input_file file{path};
  auto header = file.read(0, layer_header_size);
  auto pages = parse(file);
  if (!pages) return;
  // A length that the files cannot fill is damage, and must not decide how much memory is taken.
  size_ = std::min(pages->page_count * pages->page_size, size_ + file.stamp().size);
  layers_.push_back({std::move(file), std::move(header), std::move(*pages)});
} catch (const failure& problem) {
  // Its owner has just deleted it.
  if (problem.code() != error_code::not_found) throw;
}

void database_view::add_layers() {
  // SQLite takes whatever lies beside an empty file for the remains of a deleted database.
  if (size_ == 0) return;
  add_layer("-journal", saved_in_journal);
  add_layer("-wal", committed_in_log);
}

/// If the file is the same before and after the layers are read, then all the bytes were on disk at
/// one moment, and SQLite keeps its files recoverable at every moment.
void database_view::copy() {
  const auto file_size = static_cast<std::size_t>(size_);
  const auto hash_file = [&](const auto& buffer_for) {
    std::int64_t hash = 0;
    for (std::size_t at = 0; at < file_size; at += copy_step) {
      const std::span<char> part{buffer_for(at), std::min(copy_step, file_size - at)};
      file_.read(static_cast<std::int64_t>(at), part);
      hash = hash_bytes({part.data(), part.size()}, hash);
    }
    return hash;
  };
  auto& bytes = copy_.emplace(file_size, '\0');
  const auto before = hash_file([&](std::size_t at) { return &bytes[at]; });
  add_layers();
  bytes.resize(static_cast<std::size_t>(size_));
  for (const auto& one : layers_) one.lay_over(0, bytes);
  std::string scratch(copy_step, '\0');
  is_copy_intact_ = layers_are_unchanged() &&
                    hash_file([&](std::size_t) { return scratch.data(); }) == before &&
                    file_.size() == static_cast<std::int64_t>(file_size) &&
                    stamp_of(path_).value_or(file_stamp{}).inode == stamp_.inode;
  layers_.clear();
}

void database_view::layer::lay_over(std::int64_t offset, std::span<char> buffer) const {
  while (!buffer.empty()) {
    const auto within = offset % pages.page_size;
    const auto part =
        buffer.first(std::min(buffer.size(), static_cast<std::size_t>(pages.page_size - within)));
    if (const auto found = pages.offsets.find(offset / pages.page_size + 1);
        found != pages.offsets.end())
      file.read(found->second + within, part);
    offset += std::ssize(part);
    buffer = buffer.subspan(part.size());
  }
}

void database_view::read(std::int64_t offset, std::span<char> buffer) const {
  if (copy_) {
    copy_->copy(buffer.data(), buffer.size(), static_cast<std::size_t>(offset));
    return;
  }
  file_.read(offset, buffer);
  for (const auto& one : layers_) one.lay_over(offset, buffer);
}

bool database_view::layers_are_unchanged() const {
  return std::ranges::all_of(
      layers_, [](const layer& one) { return one.file.read(0, layer_header_size) == one.header; });
}

bool database_view::is_intact() const {
  return copy_ ? is_copy_intact_ : layers_are_unchanged() && stamp_of(path_) == stamp_;
}

}  // namespace budi
