#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "messages/basics/json.hpp"
#include "messages/http.hpp"
#include "net/server/ledger.hpp"

namespace budi {

/// An upload that is sure to store.
struct envelope {
  using row = std::vector<std::pair<std::string_view, sql_value>>;
  struct table {
    std::string_view name;  ///< In the payload.
    std::string_view stored_in;
    std::size_t key_columns;
    std::vector<row> rows;
  };
  struct session_span {
    std::string id;
    timestamp started_at, ended_at;
    std::int64_t calls = 0;
  };

  std::string device_id;
  std::string workspace_id;
  bool has_label = false;  ///< Without one, the stored label stays.
  std::optional<std::string> label;
  std::vector<table> tables;
  /// Absent from a client that sends daily totals.
  std::optional<std::vector<session_day>> session_days;
  std::set<std::string> days;  ///< Of the daily totals and the session-days.
  std::vector<session_span> sessions;
  text_map repository_titles;
  std::set<std::string> surfaces;
  std::set<std::string> providers;

  /// Throws a 422 `refusal` that names the first bad field.
  static envelope parse(json_view body);
};

}  // namespace budi
