#pragma once

#include "messages/basics/json.hpp"
#include "storage/queries/reports/fields.hpp"
#include "storage/queries/reports/session_health.hpp"

namespace budi {

/// Said wherever Cursor's cost is shown.
inline constexpr std::string_view cursor_lag_hint = "Cursor cost data may lag up to ~10 minutes";

/// Enough of an id to type.
std::string short_id(const std::string& id);

/// The values that are not lists.
fields session_fields(const session_info& session);
void write_session(json_writer& out, const session_info& session);
void write_health(json_writer& out, const session_info& session, const session_health& health);
/// An array with the running cost after each call.
void write_curve(json_writer& out, std::span<const session_step> steps);
void write_tags(json_writer& out, const std::vector<label>& tags);

}  // namespace budi
