#include "storage/history/status_notes.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <thread>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/config/agent_settings.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/locks.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

/// Claude Code has two, and has had one more for each of two models.
constexpr std::size_t windows_per_note = 8;
/// Twice a UUID.
constexpr std::size_t session_bytes = 72;

std::optional<double> number_in(json_view value) {
  return value.is_text() ? parse_number(trim(value.text())) : value.number();
}

std::int64_t whole_number_in(json_view value) {
  return static_cast<std::int64_t>(std::clamp(number_in(value).value_or(0), 0.0, 1e15));
}

std::string last_bytes(const fs::path& path, std::size_t count) {
  if (!stamp_of(path)) return {};
  const input_file file{path};
  const auto size = std::min(file.stamp().size, static_cast<std::int64_t>(count));
  return file.read(file.stamp().size - size, static_cast<std::size_t>(size));
}

/// The notes on the lines that hold `part`.
std::vector<status_note> notes_in(std::string_view text, std::string_view part = "") {
  std::vector<status_note> notes;
  while (!text.empty()) {
    const auto line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (!contains(line, part)) continue;
    if (auto note = status_note::parse(line)) notes.push_back(std::move(*note));
  }
  return notes;
}

/// The lock is held for microseconds, and for milliseconds while the file is thinned.
bool wait_for(lock_file& lock) {
  const auto deadline = std::chrono::steady_clock::now() + limits::glance_busy_timeout;
  while (!lock.try_lock(0)) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::microseconds{200});
  }
  return true;
}

/// Appends to the file that is at the path afterwards, although another process may replace it.
void append_lines(const fs::path& file, const std::string& lines) {
  for (bool was_replaced = true; was_replaced;) {
    const auto before = stamp_of(file).value_or(file_stamp{});
    const bool is_torn = before.size > 0 && last_bytes(file, 1) != "\n";
    append_to_file(file, is_torn ? "\n" + lines : lines);
    was_replaced = before.size > 0 && stamp_of(file).value_or(before).inode != before.inode;
  }
}

/// Needs the lock. Notes that others append meanwhile, having given up on the lock, are kept.
void thin_file(const fs::path& file) {
  constexpr auto most = 2 * limits::status_notes_bytes;
  const input_file old{file};
  const auto start = std::max<std::int64_t>(old.stamp().size - std::int64_t{most}, 0);
  auto text = old.read(start, most);
  text.resize(text.rfind('\n') + 1);
  const auto end = start + std::ssize(text);
  replace_file(file, thin_status_notes(text, limits::status_notes_bytes / 2), fs::perms{0600});
  if (const auto late = old.read(end, limits::recent_notes_bytes); !late.empty())
    append_lines(file, late);
}

void append_note(const fs::path& folder, const std::string& line) {
  if (!is_folder(folder)) {
    create_private_folder(folder.parent_path());
    make_private_folder(folder);
  }
  const auto file = folder / status_notes_name;
  lock_file lock{folder / status_lock_name};
  // Whoever holds it may be stopped. A line is still appended whole, and a later run will thin.
  const bool is_alone = wait_for(lock);
  const auto size = static_cast<std::size_t>(stamp_of(file).value_or(file_stamp{}).size);
  if (is_alone || size < 2 * limits::status_notes_bytes) append_lines(file, line);
  if (is_alone && size + line.size() >= limits::status_notes_bytes) thin_file(file);
}

/// The lines of the notes that first reach a step of `step` in some window, or reach its highest.
std::string steps_of(std::span<const status_note> notes, quota_share step) {
  using window_key = std::pair<std::string, timestamp>;
  std::map<window_key, quota_share> highest;
  for (const auto& note : notes) {
    for (const auto& [name, used, resets] : note.windows)
      highest[{name, resets}] = std::max(highest[{name, resets}], used);
  }
  std::set<std::pair<window_key, quota_share>> reached;
  std::string text;
  for (const auto& note : notes) {
    bool is_news = false;
    for (const auto& [name, used, resets] : note.windows) {
      const window_key key{name, resets};
      is_news |= reached.emplace(key, used == highest[key] ? -1 : used / step).second;
    }
    if (is_news) text += note.line();
  }
  return text;
}

}  // namespace

status_note status_note::of_input(json_view input, timestamp now) {
  status_note note{.time = now,
                   .session = clean_text(input["session_id"].text(), session_bytes),
                   .api_ms = whole_number_in(input["cost"]["total_api_duration_ms"]),
                   .context_size = whole_number_in(input["context_window"]["context_window_size"])};
  for (const auto& [name, window] : input["rate_limits"].members()) {
    const auto used = share_from_percent(number_in(window["used_percentage"]).value_or(-1));
    auto resets = reset_from_epoch(whole_number_in(window["resets_at"]));
    if (!resets) resets = parse_timestamp(window["resets_at"].text());
    if (used && resets && claude_meter(name) && note.windows.size() < windows_per_note)
      note.windows.push_back({std::string{name}, *used, *resets});
  }
  return note;
}

std::optional<status_note> status_note::parse(std::string_view line) {
  const json_document record{line};
  const auto time = parse_timestamp(record["time"].text());
  if (!time) return std::nullopt;
  status_note note{*time, record["session"].string(), record["api_ms"].integer_or_zero(),
                   record["reply"].is_true(), record["context"].integer_or_zero()};
  for (const auto& [name, window] : record["windows"].members()) {
    const auto pair = window.items();
    if (pair.size() != 2) continue;
    const auto used = share_from_percent(pair[0].number().value_or(-1));
    const auto resets = reset_from_epoch(pair[1].integer_or_zero());
    if (used && resets) note.windows.push_back({std::string{name}, *used, *resets});
  }
  return note;
}

std::string status_note::line() const {
  const auto object = json_object([&](json_writer& out) {
    out.field("time", time);
    out.field("session", session);
    out.field("api_ms", api_ms);
    out.field("reply", is_reply);
    out.field("context", context_size);
    out.key("windows").object([&] {
      for (const auto& one : windows) {
        out.key(one.name).array([&] {
          out.value(to_percent(one.used));
          out.value(epoch_ms(one.resets));
        });
      }
    });
  });
  return object + "\n";
}

std::vector<quota_reading> status_note::readings() const {
  std::vector<quota_reading> found;
  const auto origin = is_reply ? quota_origin::reply : quota_origin::echo;
  for (const auto& [name, used, resets] : windows) {
    if (const auto meter = claude_meter(name))
      found.push_back({*meter, resets, used, origin, time, time});
  }
  return found;
}

fs::path status_notes_folder(const environment& env) { return env.data_dir() / "limits"; }

void leave_status_note(const environment& env, status_note note) {
  if (note.windows.empty()) return;
  const auto folder = status_notes_folder(env);
  std::optional<std::int64_t> api_ms_before;
  for (const auto& before :
       notes_in(last_bytes(folder / status_notes_name, limits::recent_notes_bytes), note.session)) {
    if (before.session != note.session) continue;
    if (before.api_ms == note.api_ms && before.windows == note.windows) return;
    api_ms_before = std::max(api_ms_before.value_or(0), before.api_ms);
  }
  if (!agents_meant_to_be_off(env, {"claude_code"}).empty()) return;
  note.is_reply = api_ms_before && note.api_ms > *api_ms_before;
  append_note(folder, note.line());
}

std::vector<status_note> recent_status_notes(const environment& env) {
  try {
    return notes_in(
        last_bytes(status_notes_folder(env) / status_notes_name, limits::recent_notes_bytes));
  } catch (const failure&) {
    return {};
  }
}

std::string thin_status_notes(std::string_view text, std::size_t most_bytes) {
  const auto notes = notes_in(text);
  std::string newest;
  auto older = notes.size();
  while (older > 0 && newest.size() < std::min(limits::recent_notes_bytes, most_bytes / 2))
    newest.insert(0, notes[--older].line());
  std::string thinned;
  for (const quota_share step : {100, 500, 2500, whole_quota}) {
    thinned = steps_of(std::span{notes}.first(older), step) + newest;
    if (thinned.size() <= most_bytes) return thinned;
  }
  return thinned.substr(thinned.find('\n', thinned.size() - most_bytes) + 1);
}

}  // namespace budi
