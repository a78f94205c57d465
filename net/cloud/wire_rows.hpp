#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "messages/cloud.hpp"
#include "net/cloud/usage_row.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/sqlite/database.hpp"

/// Turns stored totals into bytes for the cloud. docs/privacy.md lists every
/// field that is written here.
namespace budi {

struct wire_row {
  row_kind kind = row_kind::rollup;
  std::int64_t key = 0;
  std::string day;
  std::string json;
  std::string blank;    ///< The same key with every figure zero.
  std::string problem;  ///< Why the server could not store it, if we can tell beforehand.
};

/// What this database has uploaded to the workspace under other device ids. A server that goes by
/// device would count it again.
struct sent_elsewhere {
  std::map<std::string, usage_rows> days;
  std::map<std::string, totals> sessions;

  /// A confirmed rollup or session.
  void add(const row_record& record);
};

/// Oldest first, and less what is `known`. Text is cut as the server would cut it, and only then
/// are rows with equal keys merged.
void for_each_rollup(database& db, const sent_elsewhere& known,
                     const std::function<void(wire_row)>& visit);
void for_each_session(database& db, const sent_elsewhere& known,
                      const std::function<void(wire_row)>& visit);

using envelope_rows = std::vector<std::pair<row_kind, std::string_view>>;
std::string envelope_json(const cloud_config& config, timestamp now, const envelope_rows& rows);

/// A row with the columns of `message_rollups_daily`, as it may leave the machine.
usage_row public_row(const rows& stored);
/// Why no server could store these totals; empty if one can.
std::string cost_problem(const totals& sum);
/// Cut to `units`, and never empty.
std::string key_text(std::string_view text, std::size_t units);
/// Valid text without NUL, of at most `units` UTF-16 units, cut between characters.
std::string cut_to_units(std::string_view text, std::size_t units);
/// A model's name as it may leave the machine: of a path or an ARN, only the last part.
std::string public_model_name(std::string_view model);

}  // namespace budi
