#pragma once

#include <string>
#include <vector>

#include "messages/message.hpp"

/// What the work bought: pull requests and commits. None of it is ever uploaded.
namespace budi {

/// A transcript's word that a pull request exists, and where its session stood then.
struct pull_request_link {
  std::string name;  ///< As `github.com/acme/shop#41`.
  budi::standing standing = standing::original;
  timestamp time;
  std::string session;
  std::string cwd;
  std::string branch;
  bool is_default_branch = false;  ///< It is what the remote's HEAD points at.
};

/// A commit that was made in a checkout. Its message is never kept.
struct made_commit {
  std::string checkout;  ///< The root of the worktree.
  std::string hash;
  std::string replaces;  ///< The commit that it amends or rebases, if any.
  timestamp since;       ///< It holds the work after this second, up to and with that of `time`.
  timestamp time;

  bool operator==(const made_commit&) const = default;
};

/// Which checkout a working folder lay in.
struct checkout_folder {
  std::string cwd;
  std::string checkout;
};

struct deliveries {
  std::vector<pull_request_link> pull_requests;
  std::vector<made_commit> commits;
  std::vector<checkout_folder> folders;
};

/// Work for the writer that no transcript sets off.
enum class chore : std::uint8_t {
  record_commits,         ///< Stores what is new in the reflogs.
  record_recent_commits,  ///< The same, for the checkouts that have had calls lately.
  summarise_causes,       ///< Works out the causes of sessions that have changed.
};

}  // namespace budi
