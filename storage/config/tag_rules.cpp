#include "storage/config/tag_rules.hpp"

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "messages/message.hpp"
#include "storage/config/config_file.hpp"
#include "storage/git/remotes.hpp"
#include "storage/os/files.hpp"

namespace budi {

bool tag_rule::applies_to(std::string_view repo_id) const {
  if (!match_repo) return true;
  if (repo_id.empty()) return false;
  if (match_repo->find_first_of("*?[") == std::string::npos)
    return names_repository(*match_repo, repo_id);
  // Like a plain name, a pattern may be an address, or only the end of an id.
  const auto address = normalise_remote(*match_repo);
  const auto pattern = "*/" + lower_case(address.empty() ? trim(*match_repo) : address);
  return fits_pattern(pattern, "/" + lower_case(repo_id));
}

std::filesystem::path tag_rules_file(const environment& env) {
  return env.config_dir() / "tags.toml";
}

std::vector<tag_rule> load_tag_rules(const environment& env) {
  const auto file = config_table::load(tag_rules_file(env));
  file.allow_only({"rules"});
  std::vector<tag_rule> rules;
  for (const auto& rule : file.tables("rules")) {
    rule.allow_only({"key", "value", "match_repo"});
    auto key = clean_text(rule.required_text("key"), limits::name_bytes);
    if (key == tag_keys::activity || key == tag_keys::tool || key == tag_keys::file) {
      rule.fail("key", "budi sets the tag '" + key + "' itself; choose another key");
    }
    rules.push_back({std::move(key), clean_text(rule.required_text("value"), limits::name_bytes),
                     rule.text("match_repo")});
  }
  return rules;
}

}  // namespace budi
