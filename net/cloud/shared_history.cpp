#include "net/cloud/shared_history.hpp"

#include <algorithm>
#include <chrono>

#include "messages/basics/error.hpp"
#include "net/log.hpp"
#include "storage/config/device_stamp.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

std::string day_of(std::int64_t ms) {
  return format_date(std::chrono::floor<std::chrono::days>(from_epoch_ms(ms)));
}

}  // namespace

void stamp_with_history(database& db, const environment& env) {
  namespace fs = std::filesystem;
  const auto file = cloud_config_file(env);
  const auto text = read_text_if_possible(file);
  const auto config = read_cloud_file(env);
  if (config.device_id.empty() || !config.copied_from.empty() || !config.problem.empty()) return;
  const auto old = device_stamp::in(text, config.device_id);
  if (old && !old->sample.empty()) return;
  device_stamp stamp{machine_mark(env)};
  for (auto row = db.query("SELECT session_id, max(ended_at) FROM session_summaries WHERE ended_at "
                           "<= ? GROUP BY provider",
                           now());
       row.next();) {
    stamp.sample.push_back(device_stamp::session_mark(row.text(0)));
    stamp.sample_day = std::max(stamp.sample_day, day_of(row.integer(1)));
  }
  std::error_code error;
  const auto mode = fs::status(file, error).permissions();
  if ((old && stamp.sample.empty()) || error || (mode & fs::perms::owner_write) == fs::perms::none)
    return;
  try {
    write_cloud_file(env, stamp.put_in(text, config.device_id), mode);
  } catch (const failure& problem) {
    log_warning(std::string{problem.what()} + "; a copy of that file will not be noticed");
  }
}

bool may_share_history(database& db, const environment& env, const cloud_config& config) {
  const auto stamp =
      device_stamp::in(read_text_if_possible(cloud_config_file(env)), config.copied_from);
  if (!stamp || stamp->sample.empty()) return true;
  bool reaches_back = false;
  for (auto row = db.query("SELECT session_id, ended_at FROM session_summaries"); row.next();) {
    if (std::ranges::count(stamp->sample, device_stamp::session_mark(row.text(0))) > 0) return true;
    reaches_back = reaches_back || day_of(row.integer(1)) <= stamp->sample_day;
  }
  return !reaches_back;
}

}  // namespace budi
