#include "net/server/packed/device_rows.hpp"

#include <algorithm>

#include "messages/basics/hash.hpp"
#include "messages/report.hpp"
#include "net/server/packed/day_packer.hpp"
#include "storage/pricing/model_names.hpp"

namespace budi {

namespace {

struct usage_name_hash {
  std::size_t operator()(const usage_name& one) const {
    return static_cast<std::size_t>(hash_of(one.name, one.scope, one.detail));
  }
};

/// Until `finish`, a row's ids are places in `names_`, counted from 1.
class device_reader {
 public:
  device_reader(sql_session& db, const std::set<std::string>& devices,
                const std::set<std::string>& days)
      : db_(db),
        days_(days),
        devices_and_days_{std::vector<std::string>{devices.begin(), devices.end()},
                          std::vector<std::string>{days.begin(), days.end()}} {
    for (const auto& id : devices) found_.device_ids.insert(place_of({facet::device, id}));
    for (const auto& row :
         db.query("SELECT id, user_id FROM devices WHERE id = ANY($1)", {devices_and_days_[0]}))
      owners_[row[0]] = row[1];
  }

  void read_usage() {
    const std::string of_days = " WHERE device_id = ANY($1) AND bucket_day = ANY($2)";
    std::map<std::string, std::pair<std::string, std::string>> sessions;
    for (const auto& s : db_.query("SELECT id, session_id, provider FROM session_days" + of_days,
                                   devices_and_days_))
      sessions[s[0]] = {s[1], s[2]};
    auto rows = db_.query(
        "SELECT device_id, provider, model, surface, repo_id, git_branch, ticket, "
        "bucket_day, source, counted, role, message_count, input_tokens, output_tokens, "
        "cache_creation_tokens, cache_read_tokens, cost_effective, cost_ingested FROM "
        "usage_rows" +
            of_days,
        devices_and_days_);
    // A day's new names then get neighbouring ids, and a report finds them in the processor's
    // cache.
    std::ranges::stable_sort(rows, {}, [](const sql_row& r) -> const std::string& { return r[7]; });
    for (const auto& r : rows) {
      const auto& source = r[8];
      const bool counted = r.number(9) != 0;
      const auto session = sessions.find(source.substr(0, source.find('+')));
      if (!counted && (session == sessions.end() || !is_in_own_totals(source, owners_[r[0]])))
        continue;
      auto& row = add_row(r[7], r);
      if (session != sessions.end()) {
        const auto& [id, provider] = session->second;
        row[facet::session] = place_of({facet::session, id, owners_[r[0]], provider});
      }
      row[r[10] == "user" ? quantity::prompts : quantity::calls] = r.number(11);
      for (std::size_t i = 12;
           const auto one : {quantity::input, quantity::output, quantity::cache_write,
                             quantity::cache_read, quantity::cost, quantity::list_cost})
        row[one] = r.number(i++);
      row[quantity::flags] = (counted ? packed_flags::counted : 0) | price_flag(row, r[2]);
    }
  }

  void read_summaries() {
    const timestamp first = parse_date(*days_.begin()).value_or(date{});
    const timestamp end = parse_date(*days_.rbegin()).value_or(date{}) + std::chrono::days{1};
    for (const auto& r : db_.query(
             "SELECT device_id, provider, primary_model, surface, repo_id, git_branch, ticket, "
             "coalesce(m.ended_at, m.started_at), session_id, message_count, input_tokens, "
             "output_tokens, cost FROM session_summaries m JOIN daily_sessions USING (device_id, "
             "session_id) WHERE device_id = ANY($1) AND coalesce(m.ended_at, m.started_at) >= $2 "
             "AND coalesce(m.ended_at, m.started_at) < $3 AND (SELECT count(*) FROM session_days s "
             "JOIN devices sender ON sender.id = s.device_id JOIN devices own ON own.id = "
             "m.device_id WHERE s.session_id = m.session_id AND sender.user_id = own.user_id) = 0",
             {devices_and_days_[0], first, end})) {
      const auto day = bucket_day_of(from_epoch_ms(r.number(7)));
      if (!days_.contains(day)) continue;
      auto& row = add_row(day, r);
      row[facet::session] = place_of({facet::session, r[8], owners_[r[0]], r[1]});
      for (std::size_t i = 9; const auto one : {quantity::calls, quantity::input, quantity::output})
        row[one] = r.number(i++);
      row[quantity::cost] = row[quantity::list_cost] = r.number(12);
      row[quantity::flags] = packed_flags::summary | price_flag(row, r[2]);
    }
  }

  device_rows finish(usage_names stored) && {
    auto ids = stored.find_or_add(names_);
    ids.insert(ids.begin(), 0);
    const auto id_at = [&](std::int64_t place) { return ids[static_cast<std::size_t>(place)]; };
    for (const auto place : std::exchange(found_.device_ids, {}))
      found_.device_ids.insert(id_at(place));
    for (auto& [day, rows] : found_.by_day) {
      for (auto& row : rows) {
        for (const auto kind : all_facets) row[kind] = id_at(row[kind]);
      }
    }
    return std::move(found_);
  }

 private:
  std::int64_t place_of(usage_name one) {
    const auto [entry, is_new] = places_.try_emplace(std::move(one), std::ssize(names_) + 1);
    if (is_new) names_.push_back(entry->first);
    return entry->second;
  }

  /// `r` begins with a device, agent, model, surface, repository, branch and ticket.
  packed_row& add_row(const std::string& day, const sql_row& r) {
    auto& row = found_.by_day[day].emplace_back();
    const auto repo = or_untagged(r[4]);
    row[facet::device] = place_of({facet::device, r[0]});
    row[facet::user] = place_of({facet::user, owners_[r[0]]});
    row[facet::model] = place_of({facet::model, or_untagged(r[2]), r[1], r[3]});
    row[facet::repo] = place_of({facet::repo, repo});
    row[facet::branch] = place_of({facet::branch, or_untagged(r[5]), repo});
    row[facet::ticket] = place_of({facet::ticket, or_untagged(r[6])});
    return row;
  }

  static std::int64_t price_flag(const packed_row& row, const std::string& model) {
    const bool has_tokens = (row[quantity::input] | row[quantity::output] |
                             row[quantity::cache_write] | row[quantity::cache_read]) != 0;
    return has_tokens && (row[quantity::list_cost] > 0 || !is_free_of_charge(model))
               ? packed_flags::needs_price
               : 0;
  }

  bool is_in_own_totals(const std::string& session_day_id, const std::string& user_id) {
    return db_
        .first(
            "SELECT 1 FROM covered_session_days c JOIN devices ON devices.id = device_id WHERE "
            "c.id = $1 AND user_id = $2",
            {session_day_id, user_id})
        .has_value();
  }

  sql_session& db_;
  const std::set<std::string>& days_;
  sql_values devices_and_days_;
  std::map<std::string, std::string> owners_;
  std::unordered_map<usage_name, std::int64_t, usage_name_hash> places_;
  std::vector<usage_name> names_;
  device_rows found_;
};

}  // namespace

device_rows device_rows::load(sql_session& db, const std::string& workspace_id,
                              const std::set<std::string>& devices,
                              const std::set<std::string>& days) {
  device_reader reader{db, devices, days};
  reader.read_usage();
  reader.read_summaries();
  return std::move(reader).finish({db, workspace_id});
}

}  // namespace budi
