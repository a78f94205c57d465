#include "actors/enrichers/commit_recorder.hpp"

#include <map>
#include <set>

#include "actors/enrichers/place_finder.hpp"
#include "messages/basics/error.hpp"
#include "storage/git/branch_history.hpp"
#include "storage/git/commit_log.hpp"
#include "storage/git/reflog.hpp"
#include "storage/history/blocked_folders.hpp"
#include "storage/history/delivery_tables.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/recorded_paths.hpp"

namespace budi {

namespace {

std::vector<std::string> working_folders(database& db, std::optional<date> since) {
  std::vector<std::string> folders;
  auto row = since ? db.query(
                         "SELECT DISTINCT cwd FROM contexts WHERE id IN (SELECT context FROM "
                         "daily_spend WHERE day >= ?)",
                         since->time_since_epoch().count())
                   : db.query("SELECT DISTINCT cwd FROM contexts");
  while (row.next()) folders.emplace_back(row.text(0));
  return folders;
}

std::vector<place_rule> rules_if_sound(const environment& env) try {
  return load_place_rules(env);
} catch (const failure&) {
  return {};  // Every report warns of it.
}

/// What has not been stored yet.
struct checkout_news {
  std::vector<checkout_folder> folders;
  std::map<std::string, checkout> checkouts;  ///< Whose reflogs have changed.
  std::vector<blocked_folder> blocked;

  bool empty() const { return folders.empty() && checkouts.empty() && blocked.empty(); }
};

checkout_news find_news(database& db, const environment& env, checkout_reader& reader,
                        std::optional<date> since) {
  const auto rules = rules_if_sound(env);
  std::set<std::string> blocked_before;
  for (const auto& one : load_blocked_folders(db)) blocked_before.insert(one.cwd);
  checkout_news found;
  std::set<std::string> seen;
  const auto has_changed = [&](const std::string& name, const checkout& git) {
    return db.value<std::int64_t>("SELECT version FROM read_reflogs WHERE checkout = ?", name) !=
           branch_history::version_of(git);
  };
  for (const auto& cwd : working_folders(db, since)) {
    if (blocked_before.contains(cwd)) continue;
    auto known = db.value<std::string>("SELECT checkout FROM checkout_folders WHERE cwd = ?", cwd);
    // A folder stays with its checkout when that is gone, and leaves it only for one within it.
    if (const auto nearest = find_checkout_root(cwd).value_or("").string();
        known && nearest.size() > known->size() && path_below(*known, nearest))
      known.reset();
    if (known && seen.contains(*known)) continue;
    // Where `.git` is a folder, telling that nothing has changed opens no file.
    if (known && is_folder(std::filesystem::path{*known} / ".git") &&
        !has_changed(*known, checkout::at(*known))) {
      seen.insert(*known);
      continue;
    }
    const bool is_there = known && find_checkout_root(*known) == *known;
    const auto where =
        is_there ? find_place(*known, {}, env, reader) : find_place(cwd, rules, env, reader);
    // A rule that names the repository is the user's answer to a denial.
    const auto* rule = rule_for(rules, cwd);
    if (where.blocked &&
        (rule == nullptr || rule->repo_id.empty() || where.blocked->is_waiting()) &&
        (!known || is_there))
      found.blocked.push_back({cwd, *where.blocked});
    if (!where.git || (known && !is_there && !where.is_mapped)) continue;
    // A deleted folder may have been another repository, as its calls' branch will have shown.
    if (where.is_doubtful &&
        !db.value<int>("SELECT 1 FROM contexts WHERE cwd = ? AND repo_hash = ?", cwd,
                       where.repo_hash))
      continue;
    if (!known) found.folders.push_back({cwd, where.root});
    const auto name = known.value_or(where.root);
    if (seen.insert(name).second && has_changed(name, *where.git))
      found.checkouts.emplace(name, *where.git);
  }
  return found;
}

}  // namespace

bool are_commits_recorded(database& db, const environment& env) {
  checkout_reader reader{env.home()};
  return find_news(db, env, reader, std::nullopt).empty();
}

void record_commits(database& db, const environment& env, checkout_reader& reader,
                    std::optional<date> since) {
  auto news = find_news(db, env, reader, since);
  if (news.empty()) return;
  deliveries found{.folders = std::move(news.folders)};
  std::map<std::string, std::int64_t> versions;
  for (const auto& [name, git] : news.checkouts) {
    // It has just been opened, but a prompt that blocked a later one may now cover it too.
    if (!news.blocked.empty() && reader.probe(git.root)) continue;
    versions[name] = branch_history::version_of(git);
    for (auto& made : commits_in(log_of_head(git), name)) found.commits.push_back(std::move(made));
  }
  transaction all{db, transaction::writing};
  store_deliveries(db, found);
  add_blocked_folders(db, news.blocked);
  for (const auto& [name, version] : versions)
    db.run("INSERT OR REPLACE INTO read_reflogs VALUES (?, ?)", name, version);
  all.commit();
}

}  // namespace budi
