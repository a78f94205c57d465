#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "messages/http.hpp"
#include "net/server/packed/usage_names.hpp"

/// A repository comes as a hash, and its sessions carry its title.
namespace budi {

/// Of several titles for one repository, the last in the alphabet stays.
void note_repository_titles(sql_session& db, const std::string& workspace_id,
                            const text_map& titles);

/// A workspace's repositories, as they are when it is made.
class repository_index {
 public:
  repository_index(sql_session& db, const std::string& workspace_id);

  /// Its title, or else its address or the start of its hash.
  std::string label(const std::string& repo_id) const;
  /// The ids in packed days of those that a user means by an id, title or address.
  std::set<std::int64_t> meant_by(const std::string& typed) const;

 private:
  text_map titles_;
  std::map<std::string, std::int64_t> ids_;
  /// Titles and addresses with their ids, by their last part in lower case.
  std::multimap<std::string, std::pair<std::string, std::int64_t>> by_last_part_;
};

}  // namespace budi
