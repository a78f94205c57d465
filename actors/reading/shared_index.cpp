#include "actors/reading/shared_index.hpp"

#include <map>

#include "actors/reading/foreign_store.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

struct parsed_index {
  file_stamp stamp;
  index_entries entries;
};

}  // namespace

std::string look_up(const std::filesystem::path& file, const std::string& key,
                    index_entries (*parse)(std::string_view text)) {
  thread_local std::map<std::filesystem::path, parsed_index> known;
  auto stamp = stamp_of(file);
  if (!stamp) return {};
  auto& index = known[file];
  if (index.stamp != *stamp) {
    // Two writes within one tick of the file system's clock may leave the same stamp.
    if (is_fresh(*stamp)) stamp->unsettle();
    const auto text = read_text_if_possible(file, limits::document_bytes);
    // A file can become readable without a new stamp.
    if (text.empty()) stamp->unsettle();
    index = {*stamp, parse(text)};
  }
  const auto found = index.entries.find(key);
  return found == index.entries.end() ? std::string{} : found->second;
}

}  // namespace budi
