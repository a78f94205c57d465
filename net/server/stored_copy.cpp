#include "net/server/stored_copy.hpp"

namespace budi {

namespace {
const std::string of_group = " WHERE device_id = $1 AND bucket_day = $2 AND source = $3";
}

usage_rows row_group::load(sql_session& db) const {
  usage_rows rows;
  for (const auto& r :
       db.query("SELECT role, provider, model, repo_id, git_branch, surface, ticket, "
                "message_count, input_tokens, output_tokens, cache_creation_tokens, "
                "cache_read_tokens, cost_effective, cost_ingested FROM usage_rows" +
                    of_group,
                {device_id, day, source})) {
    const totals sum{
        r.number(7),  0,           r.number(8), r.number(9), r.number(10), r.number(11),
        r.number(12), r.number(13)};
    rows.push_back({r[0], r[1], r[2], r[3], r[4], r[5], r[6], sum});
  }
  return merged(std::move(rows));
}

void row_group::insert(day_packer& packer, const usage_rows& rows) const {
  packer.note(device_id, day);
  for (const auto& [role, provider, model, repo, branch, surface, ticket, sum] : rows) {
    packer.db().query(
        "INSERT INTO usage_rows VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, nullif($10, ''), $11, "
        "$12, $13, $14, $15, $16, $17, 1)",
        {device_id, day, source, role, provider, model, repo, branch, surface, ticket, sum.calls,
         sum.input, sum.output, sum.cache_write, sum.cache_read, sum.cost_ingested, sum.cost});
  }
}

void row_group::erase(day_packer& packer) const {
  packer.note(device_id, day);
  packer.db().query("DELETE FROM usage_rows" + of_group, {device_id, day, source});
}

void row_group::set_counted(day_packer& packer, bool counted) const {
  packer.note(device_id, day);
  packer.db().query("UPDATE usage_rows SET counted = $4" + of_group + " AND counted != $4",
                    {device_id, day, source, counted});
}

std::vector<stored_copy> stored_copy::all_of(sql_session& db, const std::string& id) {
  std::vector<stored_copy> copies;
  for (const auto& r : db.query(
           "SELECT user_id, device_id, bucket_day, first_received_at, size, peak, corrections, "
           "price_version, revision, digest FROM session_days s JOIN devices ON devices.id = "
           "device_id "
           "WHERE s.id = $1 ORDER BY first_received_at, device_id",
           {id})) {
    copies.push_back({r[0],
                      {r[1], r[2], id},
                      from_epoch_ms(r.number(3)),
                      r.number(4),
                      {r.number(5), r.number(6), r.number(7), r.number(8)},
                      r.number(9)});
  }
  return copies;
}

std::optional<edition> stored_copy::replaced_by(std::int64_t new_size,
                                                const budi::edition& offered) const {
  if (offered > edition) return offered;
  // Below the peak, we hold a correction. A copy of just that size is the one that was corrected.
  if (new_size > size && new_size != edition.peak) return edition;
  const budi::edition as_revised{edition.peak, edition.corrections, offered.price_version,
                                 offered.revision};
  return new_size == size && as_revised > edition ? std::optional{as_revised} : std::nullopt;
}

void stored_copy::erase(day_packer& packer) const {
  rows.erase(packer);
  surplus().erase(packer);
  packer.db().query("DELETE FROM session_days WHERE device_id = $1 AND bucket_day = $2 AND id = $3",
                    {rows.device_id, rows.day, rows.source});
}

}  // namespace budi
