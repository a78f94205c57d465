#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>
#include <set>

#include "actors/alerting/alert_ledger.hpp"
#include "actors/providers/registry.hpp"
#include "cli/doctor/check.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/config/agent_id.hpp"
#include "storage/config/alert_settings.hpp"
#include "storage/config/config_file.hpp"
#include "storage/config/place_rules.hpp"
#include "storage/config/plans.hpp"
#include "storage/config/push_config.hpp"
#include "storage/config/statusline_settings.hpp"
#include "storage/config/user_prices.hpp"
#include "storage/git/checkout.hpp"
#include "storage/history/price_state.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/pricing/model_names.hpp"
#include "storage/pricing/pricer.hpp"
#include "storage/queries/reports/idle_rules.hpp"
#include "storage/queries/reports/inventory.hpp"
#include "storage/queries/reports/views.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

using notes = std::vector<std::string>;

/// `check_agents` names a broken file, and a root that is missing.
notes agent_notes(const environment& env) {
  notes found;
  if (!configured_sources(env).problem.empty()) return found;
  const auto file = config_table::load(env.config_dir() / "agents.toml");
  std::map<std::string, std::string> sections;
  for (const auto& name : file.keys()) {
    const auto* agent = find_provider(canonical_agent_id(name));
    if (agent == nullptr) continue;
    if (const auto [first, added] = sections.emplace(agent->info().id, name); !added) {
      found.push_back(file.at_line_of(
          name, fmt::format("[{}] and [{}] are the same agent; merge them", first->second, name)));
    }
    const auto section = file.table(name);
    if (section.flag("usage_api").value_or(false) && agent->direct_sources(env).empty()) {
      found.push_back(section.at_line_of(
          "usage_api",
          fmt::format("budi finds no usage API or login of {} here; remove 'usage_api'",
                      agent->info().display_name)));
    }
    for (const auto& root : section.texts("roots")) {
      const auto home = env.expand(trim(root));
      const auto looked_in = agent->watch_roots(home);
      if (!is_folder(home) || looked_in.empty() || std::ranges::any_of(looked_in, is_folder))
        continue;
      found.push_back(section.at_line_of(
          "roots", fmt::format("there is no {}; name a folder that is laid out like {}'s own",
                               env.abbreviate(looked_in.front()), agent->info().display_name)));
    }
  }
  return found;
}

notes place_notes(const environment& env) {
  notes found;
  for (const auto& rule : load_place_rules(env)) {
    if (!rule.path.empty() && !find_checkout_root(rule.path))
      found.push_back(rule.path + " is no checkout; correct the path, or give a repo instead");
  }
  return found;
}

notes tag_notes(const environment& env, database* db) {
  const auto rules = load_tag_rules(env);
  auto found = db == nullptr ? notes{} : idle_tag_rules(*db, rules);
  for (const auto& rule : rules) {
    if (tag_view(rule.key).group_by != std::vector{dimension::tag})
      found.push_back(
          fmt::format("`budi stats tag {0}` shows budi's own {0}, and never this rule's; "
                      "choose another key",
                      rule.key));
  }
  return found;
}

notes price_notes(const environment& env, database* db) {
  const auto own = load_user_prices(env);
  notes found;
  if (db == nullptr) return found;
  std::vector<std::string> used;
  for (const auto& model : recorded_models(*db))
    std::ranges::move(lookup_names(model), std::back_inserter(used));
  pricer prices{{own, price_table::parse(price_state(*db, price_keys::manifest))}};
  std::set<std::string> names;
  for (const auto& [name, model] : own.models) names.insert(name);
  for (const auto& [name, target] : own.aliases) {
    names.insert(name);
    if (std::ranges::count(used, name) > 0)
      std::ranges::move(lookup_names(target), std::back_inserter(used));
    if (prices.price({.time = now(), .model = name}).source == price_source::none) {
      found.push_back(
          fmt::format("the alias '{}' names '{}', which has no price; correct it, or "
                      "add that model",
                      name, target));
    }
  }
  std::vector<std::string> idle;
  for (const auto& name : names) {
    if (used.empty() || std::ranges::count(used, name) > 0) continue;
    const auto near = closest_word(name, used);
    idle.push_back("'" + name + "'" + (near ? " (did you mean '" + *near + "'?)" : ""));
  }
  if (!idle.empty())
    found.push_back("no call has used " + join(idle, ", ") +
                    "; `budi stats models -p all` lists those in use");
  return found;
}

notes push_notes(const environment& env) {
  const auto config = load_push_config(env);
  if (config && !is_https(config->url))
    return {"its url is not HTTPS, so nothing is sent; correct it"};
  if (config && !config->trust.ca_file.empty() && !stamp_of(config->trust.ca_file))
    return {"its ca_file, " + config->trust.ca_file + ", is not a file; correct or remove it"};
  return {};
}

notes alert_notes(const environment& env) {
  const auto settings = load_alert_settings(env);
  notes found;
  if (!settings.budget_percents.empty() && !stamp_of(budgets_file(env)))
    found.emplace_back("'budget_percent' has no budget to watch; add one to budgets.toml");
  if (const alert_ledger ledger{env}; settings.any_is_on() && !ledger.problem().empty())
    found.push_back("the last alert failed: " + ledger.problem());
  return found;
}

notes plan_notes(const environment& env) {
  std::vector<std::string> agents;
  for (const auto* agent : all_providers()) agents.emplace_back(agent->info().id);
  load_plans(env, agents);
  return {};
}

/// Files that look like settings, under a name or in a folder that is not read.
notes stray_files(const environment& env) {
  const auto known = config_file_names();
  notes found;
  std::error_code error;
  for (const auto& folder :
       std::set{env.config_dir(), env.home() / ".config" / "budi", env.data_dir()}) {
    const bool is_read =
        folder == env.config_dir() || fs::equivalent(folder, env.config_dir(), error);
    for (const auto& entry : fs::directory_iterator{folder, error}) {
      const auto name = entry.path().filename().string();
      const auto shown = env.abbreviate(entry.path());
      if (std::ranges::count(known, name) > 0) {
        if (is_read && !fs::exists(entry.path(), error))
          found.push_back(shown + " is a link to nothing; correct or remove it");
        if (!is_read && !stamp_of(env.config_dir() / name))
          found.push_back(shown + " is not read; move it to " + env.abbreviate(env.config_dir()));
        continue;
      }
      // The first two are the original budi's.
      const bool is_meant = name != "integrations.toml" && name != "copilot_chat.toml" &&
                            !name.starts_with('.') && folder == env.config_dir();
      const auto near = closest_word(name.substr(0, name.find('.')) + ".toml", known);
      if (is_meant && near && !stamp_of(folder / *near)) {
        found.push_back(shown + " is not read; did you mean " + *near + "?");
      } else if (is_meant && ends_with_ignoring_case(name, ".toml")) {
        found.push_back(shown + " is not read; the settings are in " + join(known, ", "));
      }
    }
  }
  return found;
}

}  // namespace

void check_settings(checks& found, const environment& env, database* db) {
  const auto add = [&](const std::string& name, const std::function<notes()>& find) {
    try {
      for (auto& note : find()) found.push_back({name, verdict::warn, std::move(note)});
    } catch (const failure& problem) {
      found.push_back({name, verdict::warn, problem.what()});
    }
  };
  add("agents.toml", [&] { return agent_notes(env); });
  add("tags.toml", [&] { return tag_notes(env, db); });
  add("places.toml", [&] { return place_notes(env); });
  add("budgets.toml", [&] {
    const auto budgets = load_budgets(env);
    return db == nullptr ? notes{} : idle_budgets(*db, budgets);
  });
  add("alerts.toml", [&] { return alert_notes(env); });
  add("plans.toml", [&] { return plan_notes(env); });
  add("statusline.toml", [&] { return load_statusline_settings(env).notes; });
  add("pricing.toml", [&] { return price_notes(env, db); });
  add("push.toml", [&] { return push_notes(env); });
  add("settings folder", [&] { return stray_files(env); });
  for (const auto& name : config_file_names()) {
    add(name, [&] {
      try {
        return config_table::load(env.config_dir() / name).repeated_keys();
      } catch (const failure&) {
        return notes{};  // The file's own check has said why.
      }
    });
  }
}

}  // namespace budi
