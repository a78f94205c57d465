#pragma once

#include "messages/basics/json.hpp"
#include "storage/queries/causes/findings.hpp"
#include "storage/queries/reports/fields.hpp"

namespace budi {

/// All eight, the costliest first and `other` last.
std::vector<cause> ranked_causes(const cause_totals& sum);
fields cause_fields(cause which, const cause_totals& sum);

/// `causes` and `findings`.
void write_causes(json_writer& out, const explanation& why, const std::vector<cost_finding>& found);
/// The fields of `budi why`, with at most `limit` items in each list: 10 if none, and all for 0.
void write_explanation(json_writer& out, database& db, const environment& env,
                       const explanation& why, std::optional<std::size_t> limit);

/// `threads`: for each thread of the session, what each call's prompt held.
void write_session_context(json_writer& out, database& db, const environment& env,
                           const std::string& provider, const std::string& session);

}  // namespace budi
