#pragma once

#include <string>
#include <vector>

#include "messages/report.hpp"
#include "storage/sqlite/database.hpp"

namespace budi {

struct session_info {
  std::string id;
  std::string provider;
  std::string surface;
  std::string title;  ///< The repository's name.
  timestamp started;
  timestamp ended;
  totals sum;  ///< Within the filter.
  /// Each with the costliest first.
  std::vector<std::string> models;
  std::vector<std::string> repos;
  std::vector<std::string> branches;
  std::vector<std::string> folders;
};

struct session_query {
  usage_filter filter;
  std::string search;    ///< Part of the id, repository name, main branch or main model.
  std::string activity;  ///< Only sessions that had it.
  std::string sort_by = "started_at";
  bool ascending = false;
  std::size_t offset = 0;
  std::size_t limit = 0;  ///< 0 for all.
};

struct session_list {
  std::vector<session_info> sessions;
  std::int64_t total_count = 0;
};

session_list list_sessions(database& db, const session_query& query);

/// Picks the rows of `contexts` whose folder is the first parameter or lies below it.
inline constexpr std::string_view at_or_below_sql =
    R"((cwd = ?1 OR (cwd > ?1 || '/' AND cwd < ?1 || '0') OR (cwd > ?1 || '\' AND cwd < ?1 || ']')))";

/// The latest that was run at or below `cwd`, or else in the checkout around it.
std::optional<std::string> latest_session_at(database& db, const std::string& cwd);
/// The id for a unique prefix, `latest`, or `current`: the latest at `cwd`, if there is one.
/// Throws `not_found`, or `invalid_input` for a prefix of several.
std::string resolve_session(database& db, std::string_view token, const std::string& cwd);
/// The agents that have a session with this id, and are among `providers` if there are any. The
/// one whose session ended last comes first.
std::vector<std::string> agents_of_session(database& db, const std::string& id,
                                           const std::vector<std::string>& providers = {});
/// Over all its time. It is that of the first of `agents_of_session`.
session_info describe_session(database& db, const std::string& id,
                              const std::vector<std::string>& providers = {});

/// A prompt, call or compaction, with what the cost curve and the vitals need of it.
struct session_step {
  message_kind kind = message_kind::call;
  timestamp time;
  std::int64_t model = 0;  ///< Equal for equal models.
  token_counts tokens;
  money cost = 0;
  bool by_subagent = false;
  std::vector<label> tools;
};

/// In order of time. Without a `provider`, of the session with this id that ended last.
std::vector<session_step> session_steps(database& db, const std::string& id,
                                        const std::string& provider = "");

/// The distinct tags on its calls, by key and value.
std::vector<label> session_tags(database& db, const session_info& session);

/// Ids that begin with a time, as Codex's do, need more than eight characters to differ.
std::string typeable_id(database& db, const std::string& id);

}  // namespace budi
