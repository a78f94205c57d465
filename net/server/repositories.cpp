#include "net/server/repositories.hpp"

#include "messages/report.hpp"
#include "net/crypto.hpp"
#include "storage/git/remotes.hpp"

namespace budi {

namespace {

constexpr std::string_view hash_prefix = "sha256:";

std::string last_part_of(const std::string& name) {
  const auto address = normalise_remote(name);
  const auto parts = split(lower_case(address.empty() ? name : address), '/');
  auto last = parts.empty() ? "" : parts.back();
  if (last.ends_with(".git")) last.resize(last.size() - 4);
  return last;
}

}  // namespace

void note_repository_titles(sql_session& db, const std::string& workspace_id,
                            const text_map& titles) {
  for (const auto& [repo_id, title] : titles) {
    // Read first, since every upload would otherwise lock the row of a popular repository.
    const auto stored =
        db.first("SELECT title FROM repository_titles WHERE workspace_id = $1 AND repo_id = $2",
                 {workspace_id, repo_id});
    if (stored && (*stored)[0] >= title) continue;
    db.upsert("repository_titles", 2,
              {{"workspace_id", workspace_id}, {"repo_id", repo_id}, {"title", title}});
  }
}

repository_index::repository_index(sql_session& db, const std::string& workspace_id) {
  for (const auto& row : db.query(
           "SELECT repo_id, title FROM repository_titles WHERE workspace_id = $1 AND title != ''",
           {workspace_id}))
    titles_[row[0]] = row[1];
  for (const auto& [id, repo] : usage_names{db, workspace_id}.load_all(facet::repo)) {
    ids_[repo.name] = id;
    // The original budi sends addresses in clear.
    for (const auto& name : {value_in(titles_, repo.name), repo.name}) {
      if (!name.empty() && !name.starts_with(hash_prefix))
        by_last_part_.emplace(last_part_of(name), std::pair{name, id});
    }
  }
}

std::string repository_index::label(const std::string& repo_id) const {
  if (!repo_id.starts_with(hash_prefix)) return repo_id;
  const auto title = value_in(titles_, repo_id);
  return title.empty() ? repo_id.substr(hash_prefix.size(), 8) : title;
}

std::set<std::int64_t> repository_index::meant_by(const std::string& typed) const {
  std::set<std::int64_t> found;
  const auto try_id = [&](const std::string& repo_id) {
    if (const auto known = ids_.find(repo_id); known != ids_.end()) found.insert(known->second);
  };
  try_id(typed == no_repository ? std::string{untagged} : typed);
  // A hash cannot be searched by its end, so `acme/shop` is tried on the usual hosts.
  std::vector<std::string> addresses{typed, normalise_remote(typed)};
  for (const std::string host : {"", "github.com/", "gitlab.com/", "bitbucket.org/"})
    addresses.push_back(normalise_remote("https://" + host + typed));
  for (const auto& address : addresses) {
    // An earlier budi hashed the address in its own letter case.
    for (const auto& spelling : {address, lower_case(address)})
      try_id(std::string{hash_prefix} + sha256_hex(spelling));
  }
  for (auto [one, end] = by_last_part_.equal_range(last_part_of(typed)); one != end; ++one) {
    if (names_repository(typed, one->second.first)) found.insert(one->second.second);
  }
  return found;
}

}  // namespace budi
