#include "net/server/team_filter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "net/crypto.hpp"
#include "storage/git/remotes.hpp"
#include "storage/pricing/model_names.hpp"
#include "storage/reports/query_string.hpp"

namespace budi {

namespace chrono = std::chrono;

team_filter::team_filter(sql_session& db, const caller& who, const text_map& query)
    : db_(db),
      who_(who),
      filter_(filter_in(query, time_zone::fixed({}))),
      users_(list_in(query, {"user", "users", "user_id"})) {
  for (auto* names : {&filter_.repos, &filter_.branches, &filter_.tickets, &filter_.models})
    std::ranges::replace(*names, std::string{no_repository}, std::string{untagged});
  for (auto& ticket : filter_.tickets) ticket = lower_case(ticket);
  if (!filter_.repos.empty()) add_repository_ids();
  if (!filter_.models.empty()) add_model_ids();
}

std::string team_filter::visible() const {
  return who_.role == team_role::manager ? "users.workspace_id = $1" : "users.id = $1";
}

sql_values team_filter::visible_values() const {
  return {who_.role == team_role::manager ? who_.workspace_id : who_.user_id};
}

std::string team_filter::conditions(const time_window& window, sql_values& values) const {
  auto where = "counted = 1 AND " + visible();
  const auto place = [&](const std::string& value) {
    values.emplace_back(value);
    return fmt::format("${}", values.size());
  };
  if (window.since)
    where += " AND bucket_day >= " + place(format_date(chrono::floor<chrono::days>(*window.since)));
  if (window.until)
    where += " AND bucket_day < " + place(format_date(chrono::ceil<chrono::days>(*window.until)));
  const auto& f = filter_;
  for (const auto& [column, wanted] : {std::pair{"users.id", &users_},
                                       {"repo_id", &f.repos},
                                       {"git_branch", &f.branches},
                                       {"model", &f.models},
                                       {"lower(coalesce(ticket, '(untagged)'))", &f.tickets},
                                       {"provider", &f.providers},
                                       {"surface", &f.surfaces}}) {
    std::vector<std::string> places;
    for (const auto& value : *wanted) places.push_back(place(value));
    if (!places.empty()) where += fmt::format(" AND {} IN ({})", column, join(places, ", "));
  }
  return where;
}

text_map team_filter::repository_names() const {
  text_map names;
  for (const auto& row : db_.query("SELECT repo_id, max(title) FROM users JOIN devices ON "
                                   "user_id = users.id JOIN session_summaries ON "
                                   "device_id = devices.id WHERE title IS NOT NULL AND " +
                                       visible() + " GROUP BY 1",
                                   visible_values())) {
    names[row[0]] = row[1];
  }
  return names;
}

std::vector<std::string> team_filter::distinct(const std::string& column) const {
  std::vector<std::string> found;
  for (const auto& row : db_.query("SELECT DISTINCT " + column +
                                       " FROM users JOIN devices ON user_id = users.id JOIN "
                                       "usage_rows ON device_id = devices.id WHERE " +
                                       visible(),
                                   visible_values()))
    found.push_back(row[0]);
  return found;
}

void team_filter::add_repository_ids() {
  const auto names = repository_names();
  const auto stored = distinct("repo_id");
  auto& ids = filter_.repos;
  for (const auto& typed : std::vector{ids}) {
    // A hash cannot be searched by its end, so `acme/shop` is tried on the usual hosts.
    std::vector<std::string> addresses{typed, normalise_remote(typed)};
    for (const std::string host : {"", "github.com/", "gitlab.com/", "bitbucket.org/"})
      addresses.push_back(normalise_remote("https://" + host + typed));
    for (const auto& address : addresses) {
      // An earlier budi hashed the address in its own letter case.
      for (const auto& spelling : {address, lower_case(address)})
        ids.push_back("sha256:" + sha256_hex(spelling));
    }
    for (const auto& id : stored) {
      // The original budi sends addresses in clear.
      if (names_repository(typed, value_in(names, id)) || names_repository(typed, id))
        ids.push_back(id);
    }
  }
}

void team_filter::add_model_ids() {
  const auto typed = filter_.models;
  for (auto& model : distinct("model")) {
    const auto is_meant = [stored = model_identity::of(model)](const std::string& one) {
      return model_identity::of(one).includes(stored);
    };
    if (std::ranges::any_of(typed, is_meant)) filter_.models.push_back(std::move(model));
  }
}

}  // namespace budi
