#include "actors/watching/read_schedule.hpp"

#include <algorithm>
#include <utility>

#include "storage/usage/cursor_table.hpp"

namespace budi {

read_job job_for(const provider& agent, std::string path, read_priority priority) {
  const auto key = source_id(agent.info().id, path);
  return {key, &agent, std::move(path), priority};
}

void read_schedule::restore(const source_cursor& cursor, const provider& agent) {
  auto& at = known_[source_id(cursor.provider, cursor.path)];
  if (cursor.revision != agent.info().revision) return;
  at.offset = cursor.offset;
  if (cursor.caught_up) at.read_up_to = cursor.stamp;
}

void read_schedule::enqueue(entry& waiting) {
  waiting.running = false;
  (waiting.job.priority == read_priority::live ? live_ : backlog_).push_back(waiting.job.key);
}

bool read_schedule::notice(read_job wanted) {
  if (const auto found = jobs_.find(wanted.key); found != jobs_.end()) {
    auto& [job, running, again] = found->second;
    if (running) {
      if (!again) again = wanted;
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
    const auto stamp = wanted.agent->stamp(wanted.path);
    const auto known = known_.find(wanted.key);
    const auto at = known == known_.end() || wanted.from_start ? position{} : known->second;
    if (!stamp || stamp == at.read_up_to) return false;
    wanted.bytes = stamp->size >= at.offset ? stamp->size - at.offset : stamp->size;
  }
  auto& added = jobs_[wanted.key];
  added.job = std::move(wanted);
  enqueue(added);
  return true;
}

std::optional<read_job> read_schedule::next() {
  auto& queue = live_.empty() ? backlog_ : live_;
  if (queue.empty()) return std::nullopt;
  auto& started = jobs_.at(queue.front());
  queue.pop_front();
  started.running = true;
  auto job = started.job;
  started.job.from_start = false;
  return job;
}

bool read_schedule::finish(source_key key, const turn_result& result) {
  known_[key] = {result.caught_up ? std::optional{result.stamp} : std::nullopt, result.offset};
  auto& ended = jobs_.at(key);
  if (!result.caught_up) {
    ended.job.priority = read_priority::backlog;
    ended.job.bytes = std::max<std::int64_t>(result.stamp.size - result.offset, 0);
    put_back(key);
    return false;
  }
  auto again = std::move(ended.again);
  jobs_.erase(key);
  return !again || !notice(std::move(*again));
}

void read_schedule::put_back(source_key key) {
  auto& ended = jobs_.at(key);
  const auto again = std::exchange(ended.again, std::nullopt);
  ended.job.from_start = again && again->from_start;
  enqueue(ended);
}

std::int64_t read_schedule::backlog_bytes() const {
  std::int64_t bytes = 0;
  for (const auto& [key, waiting] : jobs_) bytes += waiting.job.bytes;
  return bytes;
}

}  // namespace budi
