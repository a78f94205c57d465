#pragma once

#include "messages/basics/json.hpp"
#include "storage/queries/reports/detail.hpp"

/// The JSON of reports, for the routes and the command line alike.
namespace budi {

void write_fields(json_writer& out, const fields& values);
/// `unpriced_models`, the models whose calls count as free for want of a price.
void write_unpriced(json_writer& out, const report& found);
void write_rows(json_writer& out, database& db, const view& which, const report& found);
void write_page(json_writer& out, database& db, const view& which, const page& found);
void write_detail(json_writer& out, database& db, const detail& found);

}  // namespace budi
