#include "cli/live/transcript_follower.hpp"

#include "actors/watching/watch_choice.hpp"
#include "cli/daemon/daemon_link.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"

namespace budi {

namespace {

bool is_ready(const auto& future) {
  return future.valid() && future.wait_for(std::chrono::seconds{0}) == std::future_status::ready;
}

/// Returns what went wrong.
std::string read_what_is_new(const environment& env) {
  try {
    daemon_link{env}.post("/sync/all");
    return "";
  } catch (const std::exception& problem) {
    return std::string{"These figures may be behind: "} + problem.what();
  }
}

}  // namespace

void transcript_follower::start_watching() {
  try {
    watch_ = choose_folder_watch(env_);
    await_events();
  } catch (const failure&) {
    watch_.reset();  // The scans find everything too.
  }
  scanner_.emplace(watch_);
  next_scan_ = {};
}

void transcript_follower::stop_watching() {
  if (watch_) watch_->interrupt();
  events_ = {};
  scanner_.reset();
  watch_.reset();
}

void transcript_follower::await_events() {
  if (watch_) events_ = std::async(std::launch::async, [watch = watch_] { return watch->wait(); });
}

bool transcript_follower::has_news() {
  if (!scanner_) start_watching();
  bool found = false;
  if (is_ready(events_)) {
    const auto events = events_.get().value_or(folder_events{});
    const auto note = [&](const provider&, const std::string&) { found = true; };
    scanner_->follow(events, note, note);
    found |= events.overflowed;
    await_events();
  }
  if (const auto time = std::chrono::steady_clock::now(); time >= next_scan_) {
    std::int64_t mark = 0;
    for (const auto& source : scanner_->scan(configured_sources(env_).roots, 1).sources)
      mark = hash_of(mark, source.path, mark_of(source.stamp));
    found |= std::exchange(scanned_mark_, mark) != mark || !notice_.empty();
    const bool is_watched = watch_ && scanner_->watch_problem().empty();
    next_scan_ = time + (is_watched ? limits::scan_interval : limits::poll_interval);
  }
  return found;
}

void transcript_follower::advance() {
  if (is_ready(read_)) notice_ = read_.get();
  if (read_.valid()) return;
  if (running_daemon(env_)) {
    notice_.clear();
    return stop_watching();
  }
  if (has_news()) read_ = std::async(std::launch::async, read_what_is_new, std::cref(env_));
}

}  // namespace budi
