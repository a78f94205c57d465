#include "storage/history/writer_lock.hpp"

#include <algorithm>

#include "messages/basics/error.hpp"
#include "messages/basics/json.hpp"
#include "storage/os/processes.hpp"

namespace budi {

namespace {

constexpr int writer_byte = 0;
constexpr int daemon_byte = 1;
/// The file is one JSON object in two parts of fixed size, so that a single write replaces either.
constexpr std::size_t database_part_start = 216;
constexpr std::size_t announcement_bytes = 256;

/// An editor plugin may have made the folder for all to read. One that BUDI_HOME names and that
/// holds other things, such as /tmp, is not ours to close.
void close_data_folder(const std::filesystem::path& folder) {
  const auto is_ours = [](const std::filesystem::directory_entry& entry) {
    const auto name = entry.path().filename().string();
    return name.starts_with("budi.") || name == "logs" || name == "bin";
  };
  std::error_code error;
  const auto mode = std::filesystem::status(folder, error).permissions();
  if ((mode & std::filesystem::perms::sticky_bit) != std::filesystem::perms::none) return;
  if (folder.filename() == "budi" ||
      std::ranges::all_of(std::filesystem::directory_iterator{folder, error}, is_ours))
    keep_private(folder);
}

std::filesystem::path lock_in_new_folder(const environment& env) {
  create_private_folder(env.data_dir());
  return env.lock_file();
}

}  // namespace

writer_lock::writer_lock(const environment& env) : file_(lock_in_new_folder(env)) {
  close_data_folder(env.data_dir());
}

bool writer_lock::try_become_writer() { return file_.try_lock(writer_byte); }

bool writer_lock::try_become_daemon() {
  if (!file_.try_lock(daemon_byte)) return false;
  announce({.pid = own_process_id(), .version = BUDI_VERSION});
  announce_database(0);
  return true;
}

void writer_lock::announce(const daemon_info& info) {
  auto text = json_object([&](json_writer& out) {
    out.field("pid", info.pid);
    out.field("port", info.port);
    out.field("version", info.version);
    out.field("caught_up", info.caught_up);
    out.field("program", info.program);
    out.field("folders", info.folders);
  });
  text.back() = ',';
  write_part(std::move(text), 0, database_part_start);
}

void writer_lock::announce_database(std::int64_t mark) {
  // The daemon watches this file too, so a needless write would keep it from ever being idle.
  if (std::exchange(announced_database_, mark) == mark) return;
  write_part("\"database\":" + std::to_string(mark) + "}", database_part_start, announcement_bytes);
}

void writer_lock::write_part(std::string text, std::size_t start, std::size_t end) {
  text.resize(end - start - 1, ' ');
  text += '\n';
  file_.write_at(start, text);
}

std::optional<daemon_info> running_daemon(const environment& env) {
  if (!lock_file::is_locked(env.lock_file(), daemon_byte)) return std::nullopt;
  const json_document said{read_text_if_possible(env.lock_file())};
  return daemon_info{.pid = said["pid"].integer_or_zero(),
                     .port = static_cast<std::uint16_t>(said["port"].integer_or_zero()),
                     .version = said["version"].string(),
                     .caught_up = said["caught_up"].is_true(),
                     .program = said["program"].integer_or_zero(),
                     .folders = said["folders"].integer_or_zero(),
                     .database = said["database"].integer_or_zero()};
}

}  // namespace budi
