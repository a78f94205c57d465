#include "storage/os/file_tools.hpp"

#include <fmt/core.h>

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"
#include "storage/os/encoding.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace fs = std::filesystem;

std::int64_t mark_of(const std::optional<file_stamp>& stamp) {
  return stamp ? hash_of(stamp->size, stamp->modified_ns, stamp->inode) : 0;
}

bool is_folder(const fs::path& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

std::set<fs::path> entries_of(const fs::path& folder) {
  std::set<fs::path> entries;
  std::error_code error;
  for (fs::directory_iterator at{folder, error}, end; !error && at != end; at.increment(error))
    entries.insert(*at);
  return entries;
}

std::string link_target(const std::string& path) {
  std::error_code error;
  if (!fs::is_symlink(path, error)) return path;
  auto target = fs::canonical(path, error).string();
  return error ? path : target;
}

std::optional<std::string> read_text_file(const fs::path& path, std::size_t max_bytes) {
  if (is_missing(path)) return std::nullopt;
  const input_file file{path};
  const auto size = static_cast<std::size_t>(file.stamp().size);
  if (size > max_bytes) {
    throw failure{error_code::failed, fmt::format("{} is over the limit of {} MiB; shorten it",
                                                  path.string(), max_bytes / limits::mib)};
  }
  return decode_text(file.read(0, size));
}

std::string read_text_if_possible(const fs::path& path, std::size_t max_bytes) {
  // A `.git` that is a folder comes here, and an exception costs the status line a millisecond.
  if (!stamp_of(path)) return {};
  try {
    return read_text_file(path, max_bytes).value_or("");
  } catch (const failure&) {
    return {};
  }
}

void create_private_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder.parent_path(), error);
  if (error)
    throw system_failure("create", folder.parent_path(), error.default_error_condition().value());
  make_private_folder(folder);
}

scratch_folder::scratch_folder(const fs::path& parent) {
  do {
    path_ =
        parent / fmt::format("budi-{:x}", static_cast<std::uint32_t>(hash_bytes(random_bytes(8))));
  } while (!make_private_folder(path_));
}

scratch_folder::~scratch_folder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

void write_file_atomically(const fs::path& path, std::string_view bytes, fs::perms mode) {
  const auto target = fs::weakly_canonical(path);
  create_private_folder(target.parent_path());
  replace_file(target, bytes, mode);
}

}  // namespace budi
