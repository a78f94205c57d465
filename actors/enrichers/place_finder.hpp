#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "messages/message.hpp"
#include "storage/config/place_rules.hpp"
#include "storage/git/checkout.hpp"
#include "storage/git/checkout_reader.hpp"

namespace budi {

/// What a working folder is on this machine.
struct place {
  std::string folder;  ///< After the user's rules.
  std::string root;    ///< What its files are relative to.
  std::optional<checkout> git;
  std::string repo_id;
  std::string repo_hash;
  bool is_mapped = false;  ///< A rule gave the repository, which beats a transcript's word.
  /// The folder is gone, so it may have been another repository's checkout within `git`.
  bool is_doubtful = false;
  /// Why its checkout cannot be read now. A denial is left out where a rule names the repository.
  std::optional<obstacle> blocked;
};

/// Looks at the disk each time. A checkout is opened only through `reader`.
place find_place(const std::string& cwd, const std::vector<place_rule>& rules,
                 const environment& env, checkout_reader& reader);

/// What uploads call a repository.
std::string repository_hash(std::string_view repo_id);

/// Brings an id that was stored earlier into today's form.
void restate_repository(work_context& context, const environment& env);

}  // namespace budi
