#include "storage/config/place_rules.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"
#include "storage/config/config_file.hpp"
#include "storage/git/remotes.hpp"
#include "storage/os/recorded_paths.hpp"

namespace budi {

namespace {

std::string path_in(const config_table& rule, std::string_view key, const environment& env) {
  auto path = std::string{trim(rule.required_text(key))};
  if (path.starts_with('~')) return env.expand(path).string();
  // In double quotes, TOML takes the `\t` of `C:\tools` for a tab.
  if (!is_absolute_path(path) || printable(path) != path) {
    rule.fail(key,
              "it must be a whole path, such as \"/workspaces/shop\" or, in single quotes, "
              "'C:\\src\\shop'");
  }
  return path;
}

std::string repository_in(const config_table& rule, const environment& env) {
  const auto name = rule.required_text("repo");
  auto id = repository_id(contains(name, ":") ? name : "https://" + name, env);
  if (!contains(id.substr(0, id.find('/')), ".") && !contains(name, ":"))
    id.clear();  // `acme/shop` would never meet the checkouts' own id.
  if (id.empty()) rule.fail("repo", "it must be an address, such as \"github.com/acme/shop\"");
  return id;
}

}  // namespace

std::filesystem::path place_rules_file(const environment& env) {
  return env.config_dir() / "places.toml";
}

std::vector<place_rule> load_place_rules(const environment& env) {
  const auto file = config_table::load(place_rules_file(env));
  file.allow_only({"places"});
  std::vector<place_rule> rules;
  for (const auto& rule : file.tables("places")) {
    rule.allow_only({"prefix", "path", "repo"});
    const bool to_path = rule.text("path").has_value();
    if (to_path == rule.text("repo").has_value())
      rule.fail("prefix", "a place needs either a path or a repo");
    rules.push_back({path_in(rule, "prefix", env), to_path ? path_in(rule, "path", env) : "",
                     to_path ? "" : repository_in(rule, env)});
  }
  return rules;
}

const place_rule* rule_for(const std::vector<place_rule>& rules, std::string_view path) {
  const place_rule* best = nullptr;
  for (const auto& rule : rules) {
    if (path_below(rule.prefix, path) &&
        (best == nullptr || rule.prefix.size() > best->prefix.size()))
      best = &rule;
  }
  return best;
}

std::string mapped_path(const std::vector<place_rule>& rules, std::string_view path) {
  const auto* rule = rule_for(rules, path);
  if (rule == nullptr || rule->path.empty()) return std::string{path};
  std::string rest{path_below(rule->prefix, path).value_or("")};
  if (is_windows_path(path)) std::ranges::replace(rest, '\\', '/');
  return rule->path + rest;
}

}  // namespace budi
