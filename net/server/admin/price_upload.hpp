#pragma once

#include <string>
#include <string_view>

#include "net/server/sql.hpp"
#include "storage/pricing/team_price_file.hpp"

namespace budi {

/// What a CSV file cannot say, as it was typed. Each that is given wins over a JSON file's own.
struct price_terms {
  std::string from;
  std::string to;
  std::string platform;
  std::string region;
};

/// Reads JSON or CSV. Throws `invalid_input`, also if several rows could apply to one call.
team_price_file read_price_upload(std::string_view text, const std::string& name,
                                  const price_terms& terms);

/// Adds the list, and returns it as stored with all that its author should know.
team_price_file store_price_upload(sql_session& db, const std::string& workspace_id,
                                   team_price_file file);

}  // namespace budi
