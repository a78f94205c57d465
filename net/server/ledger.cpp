#include "net/server/ledger.hpp"

#include <algorithm>
#include <chrono>
#include <map>

#include "messages/basics/hash.hpp"
#include "net/server/stored_copy.hpp"

namespace budi {

namespace {

/// Short enough that millions of them add up without overflow.
std::int64_t digest_of(const std::string& id, const usage_rows& rows, const edition& e) {
  constexpr std::int64_t forty_bits = (std::int64_t{1} << 40) - 1;
  json_writer out;
  out.objects(rows, [&](const usage_row& row) { write_usage_row(out, row); });
  return hash_of(id, out.text(), e.peak, e.corrections, e.price_version, e.revision) & forty_bits;
}

/// A device that passes to another member can leave them with two copies. The better one stays.
void keep_one_for_each_member(day_packer& packer, std::vector<stored_copy>& copies) {
  std::vector<stored_copy> kept;
  for (auto& copy : copies) {
    const auto twin = std::ranges::find(kept, copy.user_id, &stored_copy::user_id);
    if (twin == kept.end()) {
      kept.push_back(std::move(copy));
      continue;
    }
    if (twin->replaced_by(copy.size, copy.edition)) std::swap(*twin, copy);
    copy.erase(packer);
  }
  copies = std::move(kept);
}

/// The session-days that one device's daily totals of one day include.
struct overlap {
  std::set<std::string> ids;
  std::map<std::string, std::int64_t> owners_peaks;  ///< Of the copies that their owner has sent.

  /// Each row is an id, its sender and its peak.
  void add(const sql_rows& copies, const std::string& owner) {
    for (const auto& copy : copies) {
      ids.insert(copy[0]);
      if (copy[1] == owner) owners_peaks[copy[0]] = copy.number(2);
    }
  }

  /// Peaks are compared, so that a correction does not pass for a loss.
  bool owner_holds(std::int64_t size) const {
    for (const auto& [id, peak] : owners_peaks) size -= std::min(size, peak);
    return size == 0 && !owners_peaks.empty();
  }
};

overlap overlap_of(sql_session& db, const row_group& daily, std::int64_t calls,
                   const std::string& owner, const std::string& workspace_id) {
  const timestamp start = parse_date(daily.day).value_or(date{});
  const auto end = start + std::chrono::days{1};
  const std::string of_day = " WHERE o.device_id = $1 AND o.ended_at >= $2 AND o.started_at < $3";
  overlap found;
  // A session id that needs a mark says nothing about another member's session of that name.
  found.add(
      db.query("SELECT s.id, user_id, peak FROM daily_sessions o JOIN session_days s ON "
               "s.session_id = o.session_id JOIN devices ON devices.id = s.device_id" +
                   of_day +
                   " AND bucket_day = $4 AND workspace_id = $5 AND (mark = '' OR user_id = $6)",
               {daily.device_id, start, end, daily.day, workspace_id, owner}),
      owner);
  const auto listed =
      db.query("SELECT sum(calls) FROM daily_sessions o" + of_day, {daily.device_id, start, end});
  // Where the sessions do not account for the totals, any of the device's may be in them.
  if (listed.at(0).number(0) < calls) {
    found.add(db.query("SELECT s.id, user_id, peak FROM session_days s JOIN devices ON devices.id "
                       "= device_id WHERE device_id = $1 AND bucket_day = $2",
                       {daily.device_id, daily.day}),
              owner);
  }
  return found;
}

}  // namespace

void ledger::lock(const std::string& user_id, const std::vector<std::string>& session_ids) {
  // PostgreSQL has room for a few thousand locks in all, so sessions share them.
  constexpr std::int64_t last_stripe = 127;
  std::set<std::int64_t> stripes;
  for (const auto& id : session_ids) stripes.insert(hash_of(id) & last_stripe);
  db_.lock(hash_of(user_id));
  for (const auto stripe : stripes) db_.lock(hash_of(workspace_id_, stripe));
}

void ledger::offer(const std::string& user_id, const std::string& device_id,
                   const session_day& copy) {
  const auto id =
      session_day_id(workspace_id_, copy.day, copy.provider, copy.session_id, copy.mark);
  const auto size = size_of(billed_sum(copy.rows));
  const auto copies = stored_copy::all_of(db_, id);
  const auto held = std::ranges::find(copies, user_id, &stored_copy::user_id);
  const auto taken = held == copies.end() ? copy.edition : held->replaced_by(size, copy.edition);
  if (!taken) {
    if (held->digest != digest_of(id, copy.rows, copy.edition)) return;
    // Writing the same copy again lets `cloud sync --full` mend rows that were edited or lost.
    held->rows.erase(packer_);
    held->rows.insert(packer_, copy.rows);
    return note_copy(id, copy.day, copy.session_id);
  }
  // Instances' clocks may differ, and the first sender must stay the first.
  auto first_received_at = now();
  if (!copies.empty()) {
    first_received_at =
        std::max(first_received_at, copies.back().first_received_at + std::chrono::milliseconds{1});
  }
  if (held != copies.end()) {
    first_received_at = held->first_received_at;
    held->erase(packer_);
  }
  db_.query("INSERT INTO session_days VALUES ($1,$2,$3,$4,$5,$6,$7,$8,$9,$10,$11,$12,$13)",
            {device_id, copy.day, id, copy.provider, copy.session_id, copy.mark, first_received_at,
             size, taken->peak, taken->corrections, taken->price_version, taken->revision,
             digest_of(id, copy.rows, *taken)});
  row_group{device_id, copy.day, id}.insert(packer_, copy.rows);
  note_daily_totals(device_id, copy.day);
  note_copy(id, copy.day, copy.session_id);
}

void ledger::note_daily_totals(const std::string& device_id, const std::string& day) {
  device_days_.emplace(device_id, day);
}

void ledger::note_copy(const std::string& id, const std::string& day,
                       const std::string& session_id) {
  ids_.insert(id);
  for (const auto& holder :
       db_.query("SELECT device_id FROM daily_sessions JOIN devices ON devices.id = device_id "
                 "WHERE session_id = $1 AND workspace_id = $2",
                 {session_id, workspace_id_})) {
    note_daily_totals(holder[0], day);
    packer_.note_summaries(holder[0], {session_id});
  }
}

void ledger::note_device(const std::string& device_id) {
  const auto owner = db_.first("SELECT user_id FROM devices WHERE id = $1", {device_id});
  const auto copies = db_.query(
      "SELECT id, bucket_day, session_id FROM session_days WHERE device_id = $1", {device_id});
  std::vector<std::string> session_ids;
  for (const auto& copy : copies) session_ids.push_back(copy[2]);
  if (owner) lock((*owner)[0], session_ids);
  packer_.note_all_days(device_id);
  for (const auto& copy : copies) note_copy(copy[0], copy[1], copy[2]);
  for (const auto& covered : db_.query(
           "SELECT id, bucket_day FROM covered_session_days WHERE device_id = $1", {device_id})) {
    ids_.insert(covered[0]);
    note_daily_totals(device_id, covered[1]);
    drop_surplus_over(device_id, covered[1]);
  }
}

void ledger::settle() {
  for (const auto& [device_id, day] : std::exchange(device_days_, {}))
    review_daily_totals(device_id, day);
  for (const auto& id : std::exchange(ids_, {})) settle_session_day(id);
  for (const auto& [device_id, day] : std::exchange(covering_, {}))
    count_surplus_over(device_id, day);
  packer_.pack();
}

void ledger::review_daily_totals(const std::string& device_id, const std::string& day) {
  const row_group daily{device_id, day, ""};
  const auto owner = db_.first(
      "SELECT user_id FROM devices WHERE id = $1 AND EXISTS (SELECT 1 FROM usage_rows WHERE "
      "device_id = $1 AND bucket_day = $2 AND source = '')",
      {device_id, day});
  if (!owner) return;
  lock((*owner)[0], {});
  const auto sum = billed_sum(daily.load(db_));
  const auto shared = overlap_of(db_, daily, sum.calls, (*owner)[0], workspace_id_);
  const bool counts = !shared.owner_holds(size_of(sum));
  daily.set_counted(packer_, counts);
  drop_surplus_over(device_id, day);
  for (const auto& was_covered : db_.query(
           "DELETE FROM covered_session_days WHERE device_id = $1 AND bucket_day = $2 RETURNING id",
           {device_id, day}))
    ids_.insert(was_covered[0]);
  if (!counts) return;
  for (const auto& id : shared.ids) {
    db_.query("INSERT INTO covered_session_days VALUES ($1, $2, $3, NULL)", {device_id, day, id});
    ids_.insert(id);
  }
}

void ledger::settle_session_day(const std::string& id) {
  auto copies = stored_copy::all_of(db_, id);
  keep_one_for_each_member(packer_, copies);
  bool covered = false;
  for (const auto& by :
       db_.query("SELECT device_id, bucket_day FROM covered_session_days WHERE id = $1", {id})) {
    covering_.emplace(by[0], by[1]);
    covered = true;
  }
  const stored_copy* fullest = nullptr;
  for (const auto& copy : copies) {
    copy.surplus().erase(packer_);
    copy.rows.set_counted(packer_, !covered && fullest == nullptr);
    if (covered || (fullest != nullptr && copy.size <= fullest->size)) continue;
    if (fullest != nullptr)
      copy.surplus().insert(packer_, beyond(copy.rows.load(db_), fullest->rows.load(db_)));
    fullest = &copy;
  }
}

void ledger::drop_surplus_over(const std::string& device_id, const std::string& day) {
  for (const auto& holder :
       db_.query("SELECT DISTINCT surplus_device_id FROM covered_session_days WHERE device_id = $1 "
                 "AND bucket_day = $2",
                 {device_id, day}))
    row_group{holder[0], day, "+" + device_id}.erase(packer_);
}

void ledger::count_surplus_over(const std::string& device_id, const std::string& day) {
  drop_surplus_over(device_id, day);
  usage_rows rows;
  stored_copy largest;
  for (const auto& covered :
       db_.query("SELECT id, (SELECT count(*) FROM covered_session_days other WHERE other.id = "
                 "c.id) FROM covered_session_days c WHERE device_id = $1 AND bucket_day = $2",
                 {device_id, day})) {
    const auto copies = stored_copy::all_of(db_, covered[0]);
    // What several devices' totals hold of one session cannot be told.
    if (covered.number(1) > 1 || copies.empty()) continue;
    const auto& fullest = *std::ranges::max_element(copies, {}, &stored_copy::size);
    for (auto& row : fullest.rows.load(db_)) rows.push_back(std::move(row));
    if (fullest.size > largest.size) largest = fullest;
  }
  const auto daily = row_group{device_id, day, ""}.load(db_);
  if (size_of(billed_sum(rows)) <= size_of(billed_sum(daily))) return;
  row_group{largest.rows.device_id, day, "+" + device_id}.insert(
      packer_, beyond(merged(std::move(rows)), daily));
  db_.query(
      "UPDATE covered_session_days SET surplus_device_id = $3 WHERE device_id = $1 AND bucket_day "
      "= $2",
      {device_id, day, largest.rows.device_id});
}

}  // namespace budi
