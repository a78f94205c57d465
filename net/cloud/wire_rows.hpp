#pragma once

#include <functional>
#include <span>
#include <string>

#include "messages/cloud.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/database.hpp"

/// The one place that turns stored totals into bytes for the cloud. docs/privacy.md lists every
/// field that is written here.
namespace budi {

struct wire_row {
  row_kind kind = row_kind::rollup;
  std::int64_t key = 0;
  std::string json;
  std::string blank;    ///< The same key with every figure zero.
  std::string problem;  ///< Why the server could not store it, if we can tell beforehand.
};

/// Every rollup, oldest day first, then every session. Text is cut as the server would cut it,
/// and only then are rows with equal keys merged.
void for_each_wire_row(database& db, const std::function<void(wire_row)>& visit);

std::string envelope_json(const cloud_config& config, timestamp now,
                          std::span<const std::string_view> rollups,
                          std::span<const std::string_view> sessions);

/// Valid text without NUL, of at most `units` UTF-16 units, cut between characters.
std::string cut_to_units(std::string_view text, std::size_t units);
/// A model's name as it may leave the machine: of a path or an ARN, only the last part.
std::string public_model_name(std::string_view model);

}  // namespace budi
