#include "cli/setup/own_files.hpp"

#include <algorithm>
#include <functional>

#include "cli/setup/secret_variables.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/config/config_file.hpp"
#include "storage/history/recovery/damage.hpp"
#include "storage/history/status_notes.hpp"
#include "storage/os/processes.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

/// The file itself, or what a crash has left of `write_file_atomically`.
bool is_version_of(std::string_view name, std::string_view file) {
  constexpr std::size_t random_letters = 6;
  const auto ending = after_last(name, '.');
  return name == file ||
         (name.starts_with(file) && name.size() == file.size() + 1 + random_letters &&
          ending.size() == random_letters && ending != lower_case(ending));
}

bool is_data_file(std::string_view name) {
  for (const std::string_view suffix : {"-wal", "-shm", "-journal"}) {
    if (name.ends_with(suffix)) name.remove_suffix(suffix.size());
  }
  return name == "budi.db" || name == "budi.lock" || is_set_aside(name) ||
         is_version_of(name, "budi.db.is-damaged") || is_version_of(name, "server.json") ||
         is_version_of(name, "alerts.json");
}

bool is_log_file(const std::string& name) {
  return name.starts_with("daemon.") && name.ends_with(".log");
}

void clear(const fs::path& folder, const std::function<bool(const std::string&)>& is_ours,
           leftovers& left) {
  std::error_code error;
  const std::vector<fs::path> paths{fs::directory_iterator{folder, error}, {}};
  if (error && error != std::errc::no_such_file_or_directory)
    left.failures.emplace_back(system_failure("list", folder, error.value()).what());
  for (const auto& path : paths) {
    if (!is_ours(path.filename().string())) {
      left.others.push_back(path);
      continue;
    }
    if (fs::is_symlink(path, error) && fs::exists(path, error))
      left.linked.push_back(fs::canonical(path, error));
    if (fs::remove(path, error); error)
      left.failures.emplace_back(system_failure("delete", path, error.value()).what());
  }
  if (fs::is_empty(folder, error)) fs::remove(folder, error);
}

}  // namespace

leftovers remove_own_files(const environment& env) {
  auto settings = config_file_names();
  settings.push_back(secret_variables_file(env).filename().string());
  leftovers left;
  clear(env.log_file().parent_path(), is_log_file, left);
  clear(
      status_notes_folder(env),
      [](const std::string& name) {
        return is_version_of(name, status_notes_name) || name == status_lock_name;
      },
      left);
  // The copy that `init` makes of a program from npm. Windows cannot delete it while it runs.
  const auto copies = env.data_dir() / "bin";
  clear(
      copies,
      [&](const std::string& name) {
        return name == "budi" || (name == "budi.exe" && copies / name != own_program());
      },
      left);
  clear(env.data_dir(), is_data_file, left);
  clear(
      env.config_dir(),
      [&](const std::string& name) {
        return std::ranges::any_of(settings,
                                   [&](const auto& one) { return is_version_of(name, one); });
      },
      left);
  // One folder may lie within another, or be the same.
  std::erase_if(left.others, [](const fs::path& path) {
    std::error_code error;
    return !fs::exists(fs::symlink_status(path, error));
  });
  return left;
}

}  // namespace budi
