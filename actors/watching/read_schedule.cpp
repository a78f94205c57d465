#include "actors/watching/read_schedule.hpp"

#include <algorithm>
#include <utility>

namespace budi {

read_job job_for(const provider& agent, std::string path, read_priority priority) {
  const auto key = source_id(agent.info().id, path);
  return {key, &agent, std::move(path), priority};
}

bool read_schedule::is_read(source_key key, const provider& agent,
                            const std::optional<file_stamp>& stamp) const {
  const auto known = known_.find(key);
  return !stamp || (known != known_.end() && known->second.read_up_to == stamp &&
                    known->second.revision == agent.info().revision);
}

void read_schedule::enqueue(entry& waiting) {
  waiting.running = false;
  (waiting.job.priority == read_priority::live ? live_ : backlog_).push_back(waiting.job.key);
}

bool read_schedule::notice(read_job wanted) {
  const bool needs_stamp = !wanted.direct && !is_busy(wanted.key);
  const auto stamp = needs_stamp ? wanted.agent->stamp(wanted.path) : std::nullopt;
  return notice(std::move(wanted), stamp);
}

bool read_schedule::notice(read_job wanted, const std::optional<file_stamp>& stamp) {
  if (const auto found = jobs_.find(wanted.key); found != jobs_.end()) {
    auto& [job, running, again] = found->second;
    if (running) {
      if (!again) again = std::make_unique<read_job>(wanted);
      again->from_start = again->from_start || wanted.from_start;
      again->priority = std::min(again->priority, wanted.priority);
      return true;
    }
    job.from_start = job.from_start || wanted.from_start;
    if (wanted.priority < job.priority) {
      std::erase(backlog_, job.key);
      job.priority = wanted.priority;
      enqueue(found->second);
    }
    return true;
  }
  if (!wanted.direct) {
    if (!stamp || (!wanted.from_start && is_read(wanted.key, *wanted.agent, stamp))) return false;
    const auto known = known_.find(wanted.key);
    const bool resumes = known != known_.end() && !wanted.from_start &&
                         known->second.revision == wanted.agent->info().revision &&
                         known->second.offset <= stamp->size;
    wanted.bytes = stamp->size - (resumes ? known->second.offset : 0);
  }
  auto& added = jobs_[wanted.key];
  added.job = std::move(wanted);
  enqueue(added);
  return true;
}

std::vector<read_job> read_schedule::next_round() {
  auto& queue = live_.empty() ? backlog_ : live_;
  std::vector<read_job> round;
  std::size_t bytes = 0;
  while (!queue.empty() && round.size() < limits::round_sources) {
    auto& started = jobs_.at(queue.front());
    bytes += static_cast<std::size_t>(started.job.bytes);
    const bool fits = bytes <= limits::round_bytes && !started.job.direct;
    if (!fits && !round.empty()) break;
    queue.pop_front();
    started.running = true;
    round.push_back(started.job);
    if (!fits) break;
  }
  return round;
}

bool read_schedule::finish(source_key key, const turn_result& result) {
  auto& ended = jobs_.at(key);
  known_[key] = {ended.job.agent->info().revision, result.offset,
                 result.caught_up ? std::optional{result.stamp} : std::nullopt};
  if (!result.caught_up) {
    ended.job.priority = read_priority::backlog;
    ended.job.bytes = std::max<std::int64_t>(result.stamp.size - result.offset, 0);
    queue_again(ended, false);
    return false;
  }
  const auto again = std::move(ended.again);
  jobs_.erase(key);
  return !again || !notice(std::move(*again));
}

void read_schedule::put_back(const read_job& job) {
  queue_again(jobs_.at(job.key), job.from_start);
}

void read_schedule::queue_again(entry& ended, bool from_start) {
  const auto again = std::move(ended.again);
  ended.job.from_start = from_start || (again && again->from_start);
  enqueue(ended);
}

std::int64_t read_schedule::backlog_bytes() const {
  std::int64_t bytes = 0;
  for (const auto& [key, waiting] : jobs_) bytes += waiting.job.bytes;
  return bytes;
}

}  // namespace budi
