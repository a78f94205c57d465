#include "storage/history/delivery_tables.hpp"

namespace budi {

namespace {

template <class T>
std::vector<T> load_all(database& db, std::string_view table, const std::string& select,
                        const auto& read) {
  std::vector<T> all;
  if (db.columns_of(table).empty()) return all;
  for (auto row = db.query(select); row.next();) read(row, all.emplace_back());
  return all;
}

}  // namespace

void store_deliveries(database& db, const deliveries& found) {
  // The record is written again at each resume, perhaps on another branch. The first one counts.
  for (const auto& link : found.pull_requests) {
    db.run(
        "INSERT INTO pull_requests VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO UPDATE SET "
        "(standing, time, session_id, cwd, git_branch, is_default_branch) = (?2, ?3, ?4, ?5, ?6, "
        "?7) WHERE (?2, ?3, ?4, ?5) < (standing, time, session_id, cwd)",
        link.name, link.standing, link.time, link.session, link.cwd, link.branch,
        link.is_default_branch);
  }
  for (const auto& made : found.commits) {
    db.run(
        "INSERT INTO commits VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE SET since = "
        "min(since, ?4), replaces = max(replaces, ?5) WHERE ?4 < since OR ?5 > replaces",
        made.checkout, made.time, made.hash, made.since, made.replaces);
  }
  for (const auto& folder : found.folders) {
    db.run(
        "INSERT INTO checkout_folders VALUES (?1, ?2) ON CONFLICT DO UPDATE SET checkout = ?2 "
        "WHERE length(?2) > length(checkout)",
        folder.cwd, folder.checkout);
  }
}

std::vector<pull_request_link> load_pull_requests(database& db) {
  return load_all<pull_request_link>(db, "pull_requests",
                                     "SELECT * FROM pull_requests ORDER BY time, name",
                                     [](const rows& row, auto& link) {
                                       row.read(link.name, link.standing, link.time, link.session,
                                                link.cwd, link.branch, link.is_default_branch);
                                     });
}

std::vector<made_commit> load_commits(database& db) {
  return load_all<made_commit>(
      db, "commits", "SELECT * FROM commits ORDER BY checkout, time, since, hash",
      [](const rows& row, auto& made) {
        row.read(made.checkout, made.time, made.hash, made.since, made.replaces);
      });
}

std::vector<checkout_folder> load_checkout_folders(database& db) {
  return load_all<checkout_folder>(
      db, "checkout_folders", "SELECT * FROM checkout_folders",
      [](const rows& row, auto& folder) { row.read(folder.cwd, folder.checkout); });
}

deliveries load_deliveries(database& db) {
  return {load_pull_requests(db), load_commits(db), load_checkout_folders(db)};
}

}  // namespace budi
