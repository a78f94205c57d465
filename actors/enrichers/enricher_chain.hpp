#pragma once

#include <span>
#include <string>
#include <string_view>

#include "actors/enrichers/git_enricher.hpp"
#include "messages/batch.hpp"
#include "storage/config/tag_rules.hpp"

namespace budi {

/// Takes messages from what their transcript says to what is stored: identity, git, ticket, files
/// and the user's own tags.
class enricher_chain {
 public:
  explicit enricher_chain(environment env) : env_(std::move(env)) {}

  void enrich(std::span<message> messages, timestamp now);
  void enrich(deliveries& found, timestamp now);
  std::vector<blocked_folder> take_blocked() { return git_.take_blocked(); }

 private:
  void enrich(message& m, timestamp now);
  void reload_rules();

  environment env_;
  std::vector<tag_rule> rules_;
  std::optional<file_stamp> rules_stamp_;
  std::optional<file_stamp> places_stamp_;
  timestamp rules_checked_at_;
  git_enricher git_{env_};
  std::pair<std::string, std::string> last_session_;  ///< As recorded, and normalised.
  std::string last_branch_;
  std::string last_ticket_;
};

/// One spelling for a session's id, whichever program wrote it down.
std::string normalise_session_id(std::string_view id);

}  // namespace budi
