#pragma once

#include <chrono>
#include <future>
#include <memory>
#include <optional>
#include <string>

#include "actors/watching/root_scanner.hpp"

namespace budi {

/// Keeps the database current for as long as no daemon does. It takes the writer's lock only while
/// there is something new to read, so other commands and a daemon that starts are not kept out.
class transcript_follower {
 public:
  explicit transcript_follower(const environment& env) : env_(env) {}
  transcript_follower(const transcript_follower&) = delete;
  transcript_follower& operator=(const transcript_follower&) = delete;
  /// Waits for a read that is under way.
  ~transcript_follower() { stop_watching(); }

  /// Call it about once a second. It never waits for a read.
  void advance();
  /// Why the last read failed; empty if it did not.
  const std::string& notice() const { return notice_; }

 private:
  void start_watching();
  void stop_watching();
  void await_events();
  bool has_news();

  const environment& env_;
  std::shared_ptr<folder_watch> watch_;
  std::optional<root_scanner> scanner_;
  std::future<std::optional<folder_events>> events_;
  std::future<std::string> read_;
  std::chrono::steady_clock::time_point next_scan_;
  std::int64_t scanned_mark_ = 0;
  std::string notice_;
};

}  // namespace budi
