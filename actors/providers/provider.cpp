#include "actors/providers/provider.hpp"

#include "storage/os/file_tools.hpp"

namespace budi {

std::optional<file_stamp> provider::stamp(const std::string& source) const {
  return stamp_of(source);
}

std::filesystem::path application_folder(const environment& env, std::string_view name) {
  return env.applications_dir() / name;
}

source_cursor rewound(const source_cursor& cursor) {
  return {.provider = cursor.provider, .path = cursor.path, .revision = cursor.revision};
}

batch read_source(const provider& agent, source_cursor cursor) {
  const auto info = agent.info();
  if (cursor.revision != info.revision) {
    cursor = rewound(cursor);
    cursor.revision = info.revision;
  }
  auto result = agent.read(std::move(cursor));
  const auto place = agent.surface_of(result.cursor.path);
  for (auto& m : result.messages) {
    if (m.restored) continue;
    m.context.provider = info.id;
    m.context.surface = place;
  }
  return result;
}

}  // namespace budi
