#include "net/cloud/sync_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace budi {

sync_run::sync_run(cloud_config config, outbox box, std::map<std::string, std::int64_t> digests,
                   options how)
    : config_(std::move(config)),
      box_(std::move(box)),
      digests_(std::move(digests)),
      how_(how),
      random_(how.seed),
      own_rows_(box_.pending.size()) {
  changes_ = std::move(box_.changes);
  result_.held_back = box_.held_back_text();
  result_.rollups_attempted = rollups_in(box_.pending);
  result_.sessions_attempted = sessions_in(box_.pending);
  result_.set_aside = std::ssize(box_.set_aside);
  for (auto& rows : box_.batches()) work_.push_back({std::move(rows)});
  box_.pending.insert(box_.pending.end(), box_.settled.begin(), box_.settled.end());
  done_.resize(box_.pending.size());
  for (const auto& row : box_.pending) suspect_.push_back(row.record.attempts > 0);
  if (how.probe_first && !work_.empty()) queue_probe(box_.pending[0].record.kind, {});
}

outgoing_request sync_run::next_request(timestamp now) {
  const auto& rows = work_.front().rows;
  for (const auto i : rows) {
    // A settled row is sent as the server has it, so no outcome can change what it holds.
    if (i >= own_rows_ || done_[i]) continue;
    box_.pending[i].record.acknowledged.reset();
    changes_.rows.push_back(box_.pending[i].record);
  }
  return config_.request(
      config_.server == server_kind::session_days ? "/v1/session-days" : "/v1/ingest",
      box_.envelope(config_, now, rows));
}

void sync_run::take_reply(const http_response& response, timestamp now) {
  auto sent = work_.front();
  auto reply = read_ingest_reply(response, sent.rows.size());
  reply.text = config_.redact(reply.text);
  switch (reply.meaning) {
    case reply_meaning::confirmed:
      work_.pop_front();
      changes_.target.watermark = reply.watermark;
      for (const auto& [day, before, after] : reply.days) {
        // A day that changed since we asked keeps its old digest, and so is checked next time.
        if (digests_[day] == before) changes_.digests[day] = digests_[day] = after;
      }
      return acknowledge(sent, now);
    case reply_meaning::unauthorised: return stop(sync_outcome::auth_failure, reply.text);
    case reply_meaning::unsupported_schema:
      needs_upgrade_ = true;
      return stop(sync_outcome::schema_mismatch,
                  reply.text + " Sync is paused until budi is upgraded");
    case reply_meaning::bad_envelope: return stop(sync_outcome::schema_mismatch, reply.text);
    case reply_meaning::unavailable: return stop(sync_outcome::transient_error, reply.text);
    case reply_meaning::too_large:
      if (sent.rows.size() > 1) {
        work_.pop_front();
        return halve(sent);
      }
      [[fallthrough]];
    case reply_meaning::rows_refused:
      refused_as_invalid_ = response.status == 422;
      return on_refusal(std::move(sent), reply, now);
  }
}

void sync_run::acknowledge(const step& sent, timestamp now) {
  server_works_ = true;
  failed_probes_ = 0;
  ++result_.chunks_succeeded;
  for (const auto i : sent.rows) {
    if (i >= own_rows_ || done_[i]) continue;
    done_[i] = true;
    suspect_[i] = false;
    ++result_.records_upserted;
    const auto& row = box_.pending[i];
    if (row.vanished) {
      changes_.forgotten.push_back(row.record.key);
    } else {
      changes_.rows.push_back(row.as_confirmed());
    }
  }
  drop_done_rows();
  if (work_.empty() && rejection_.empty()) changes_.target.last_synced_at = now;
}

void sync_run::drop_done_rows() {
  for (auto& waiting : work_) std::erase_if(waiting.rows, [&](std::size_t i) { return done_[i]; });
  std::erase_if(work_, [](const step& waiting) { return waiting.rows.empty(); });
}

void sync_run::on_refusal(step sent, const ingest_reply& reply, timestamp now) {
  constexpr int most_failed_probes = 3;
  const bool alone = sent.rows.size() == 1;
  const auto kind = alone ? box_.pending[sent.rows[0]].record.kind : reply.blamed;
  const auto give_up = [&] {
    ended_on_refusal_ = true;
    stop(refused_as_invalid_ ? sync_outcome::schema_mismatch : sync_outcome::transient_error,
         reply.text);
  };
  if (!server_works_ && !how_.manual) return give_up();
  work_.pop_front();
  if (alone) suspect_[sent.rows[0]] = true;
  if (sent.is_probe) {
    if (++failed_probes_ >= most_failed_probes || !queue_probe(kind, {})) give_up();
    return;
  }
  if (alone && sent.second_try) return charge(sent.rows[0], reply.text, now);
  if (alone) {
    work_.push_front({.rows = sent.rows, .second_try = true});
  } else {
    halve(sent);
  }
  if ((alone || !server_works_) &&
      !queue_probe(kind, alone ? sent.rows : std::vector<std::size_t>{}))
    give_up();
}

void sync_run::halve(const step& sent) {
  const auto middle = sent.rows.begin() + std::ssize(sent.rows) / 2;
  work_.push_front({{middle, sent.rows.end()}});
  work_.push_front({{sent.rows.begin(), middle}});
}

bool sync_run::queue_probe(row_kind kind, const std::vector<std::size_t>& suspects) {
  // Best is a row that the server has taken before, and one of the kind that it now refuses.
  std::vector<std::size_t> best;
  int best_score = 0;
  for (std::size_t i = 0; i < box_.pending.size(); ++i) {
    if (suspect_[i] || std::ranges::count(suspects, i) > 0) continue;
    const int score =
        1 + (box_.pending[i].record.kind == kind ? 2 : 0) + (i >= own_rows_ || done_[i] ? 1 : 0);
    if (score > best_score) best.clear();
    best_score = std::max(best_score, score);
    if (score == best_score) best.push_back(i);
  }
  if (best.empty()) return false;
  work_.push_front({.rows = {best[random_() % best.size()]}, .is_probe = true});
  return true;
}

void sync_run::charge(std::size_t row, const std::string& reason, timestamp now) {
  auto& record = box_.pending[row].record;
  record.rejected = box_.pending[row].content();
  record.rejected_at = now;
  record.reason = reason;
  changes_.rows.push_back(record);
  if (++changes_.rows.back().attempts >= limits::row_attempts) ++result_.set_aside;
  rejection_ = fmt::format("the server refused {} while it accepts other rows ({})",
                           describe_row(box_.pending[row]), reason);
}

void sync_run::stop(sync_outcome outcome, std::string message) {
  ended_ = true;
  result_.outcome = outcome;
  result_.message = std::move(message);
}

sync_update sync_run::take_changes() {
  return std::exchange(changes_, {.target = changes_.target});
}

std::int64_t sync_run::rows_left() const {
  return static_cast<std::int64_t>(own_rows_) - result_.records_upserted;
}

sync_result sync_run::result() const {
  auto result = result_;
  result.endpoint = config_.endpoint;
  result.watermark = changes_.target.watermark;
  result.chunks_total = result.chunks_succeeded + std::ssize(work_);
  if (ended_) return result;
  if (!rejection_.empty()) {
    result.outcome =
        refused_as_invalid_ ? sync_outcome::schema_mismatch : sync_outcome::transient_error;
    result.message = rejection_;
  } else {
    result.outcome = own_rows_ == 0 ? sync_outcome::empty_payload : sync_outcome::success;
    result.message =
        own_rows_ == 0 ? "nothing has changed since the last sync"
                       : fmt::format("sent {} changed row{}", own_rows_, own_rows_ == 1 ? "" : "s");
  }
  return result;
}

}  // namespace budi
