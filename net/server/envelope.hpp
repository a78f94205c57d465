#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "messages/json.hpp"
#include "net/server/sql.hpp"

namespace budi {

/// A body of `POST /v1/ingest` that is sure to store.
struct envelope {
  using row = std::vector<std::pair<std::string_view, sql_value>>;
  struct table {
    std::string_view name;  ///< In the payload, and in the database.
    std::size_t key_columns;
    std::vector<row> rows;
  };

  std::string device_id;
  std::string workspace_id;
  bool has_label = false;  ///< Without one, the stored label stays.
  std::optional<std::string> label;
  std::vector<table> tables;
  std::set<std::string> surfaces;
  std::set<std::string> providers;

  /// Throws a 422 `refusal` that names the first bad field.
  static envelope parse(json_view body);
};

}  // namespace budi
