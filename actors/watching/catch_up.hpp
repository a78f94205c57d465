#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>

#include "actors/watching/read_schedule.hpp"

namespace budi {

/// One caller's wait for what a scan found. It ends even while agents keep writing, because a
/// source is done with as soon as a turn that began after the scan has reached its end.
class catch_up {
 public:
  /// Turns are numbered; `first_turn` is the first to begin after the scan.
  explicit catch_up(std::int64_t first_turn) : first_turn_(first_turn) {}

  void found(const read_job& job, bool outstanding) {
    auto& progress = progress_of(job);
    if (outstanding && !awaited_.emplace(job.key, &progress).second) return;
    ++progress.files_total;
  }

  void turn_ended(source_key key, std::int64_t turn, const turn_result& result, bool settled) {
    const auto awaited = awaited_.find(key);
    if (awaited == awaited_.end()) return;
    awaited->second->messages += result.new_messages;
    result_.unreadable_records += result.unreadable_records;
    if (!settled && !(result.caught_up && turn >= first_turn_)) return;
    ++awaited->second->files_synced;
    awaited_.erase(awaited);
  }

  /// `problem` is empty for a source that has merely gone away.
  void gave_up(const read_job& job, const std::string& problem) {
    if (awaited_.erase(job.key) == 0 || problem.empty()) return;
    warn(problem);
    if (job.direct) ++result_.failed_requests;
  }
  void warn(const std::string& problem) { result_.warnings.push_back(problem); }

  bool done() const { return awaited_.empty(); }
  const catch_up_result& result() const { return result_; }

 private:
  provider_progress& progress_of(const read_job& job) {
    return result_.providers[std::string{job.agent->info().id}];
  }

  std::int64_t first_turn_;
  std::unordered_map<source_key, provider_progress*> awaited_;
  catch_up_result result_;
};

}  // namespace budi
