#include "storage/queries/causes/explanation.hpp"

#include <algorithm>
#include <map>
#include <tuple>
#include <unordered_map>

#include "storage/queries/causes/session_walk.hpp"
#include "storage/queries/causes/stored_causes.hpp"
#include "storage/queries/reports/spellings.hpp"
#include "storage/queries/reports/usage_scan.hpp"

namespace budi {

namespace {

/// Gives each context its project, named as `stats projects` names it.
class project_names {
 public:
  explicit project_names(dictionary& names) : names_(names) {}

  /// Equal for the contexts of one project.
  std::size_t number_of(row_id context) {
    if (context == last_.first) return last_.second;
    const auto [entry, added] = by_context_.try_emplace(context);
    if (added) {
      const auto& place = names_.context_of(context);
      const auto& name = place.repo_id.empty() ? place.cwd : place.repo_id;
      const auto identity = spellings::identity_of(dimension::project, name, place);
      spellings_.count(identity, name, 1);
      entry->second = numbers_.try_emplace(identity, identities_.size()).first->second;
      if (entry->second == identities_.size()) identities_.push_back(identity);
    }
    last_ = *entry;
    return entry->second;
  }

  const std::string& name_of(std::size_t number) const {
    return spellings_.chosen_for(identities_[number]);
  }

 private:
  dictionary& names_;
  spellings spellings_{dimension::project};
  std::vector<std::string> identities_;
  std::map<std::string, std::size_t> numbers_;
  std::unordered_map<row_id, std::size_t> by_context_;
  std::pair<row_id, std::size_t> last_;
};

struct result_sums {
  carried all;
  carried large;

  void add(const carried& more, bool is_large) {
    all += more;
    if (is_large) large += more;
  }
};

/// Joins the sums of equal names.
class item_list {
 public:
  void add(std::string_view name, const std::string& project, const result_sums& sums) {
    auto& item = by_name_[{std::string{name}, project}];
    item.all += sums.all;
    item.large += sums.large;
  }

  std::vector<result_item> ranked() const {
    std::vector<result_item> items;
    items.reserve(by_name_.size());
    for (const auto& [key, sums] : by_name_)
      items.push_back({key.first, key.second, sums.all, sums.large});
    std::ranges::stable_sort(items, std::greater{}, [](const auto& one) { return one.all.cost; });
    return items;
  }

 private:
  std::map<std::pair<std::string, std::string>, result_sums> by_name_;
};

/// The lower of two middle values, since a fork's first prompt holds a whole conversation.
std::int64_t median_tokens(std::span<const opening> openings) {
  std::vector<std::int64_t> sizes;
  for (const auto& one : openings) sizes.push_back(one.tokens);
  std::ranges::sort(sizes);
  return sizes[(sizes.size() - 1) / 2];
}

base_prompt_item base_prompts_of(std::vector<opening>& openings) {
  std::ranges::sort(openings, {},
                    [](const opening& one) { return std::tie(one.time, one.tokens); });
  const auto third = std::max<std::size_t>(openings.size() / 3, 1);
  base_prompt_item item{.sessions = std::ssize(openings),
                        .first_tokens = median_tokens(std::span{openings}.first(third)),
                        .latest_tokens = median_tokens(std::span{openings}.last(third))};
  for (const auto& one : openings) item.cost += one.cost;
  for (const auto& one : std::span{openings}.subspan(third)) {
    const auto grown = std::min(one.tokens, item.latest_tokens) - item.first_tokens;
    item.growth_cost += share_of(one.cost, grown, one.tokens);
  }
  return item;
}

/// Adds sessions up by dictionary rows, and looks names up only at the end.
class explanation_builder {
 public:
  explicit explanation_builder(dictionary& names) : names_(names), projects_(names) {}

  void add(const session_causes& session) {
    sum_ += session.sum;
    if (const auto& base = session.base) {
      openings_[{projects_.number_of(base->context), names_.context_of(base->context).provider}]
          .push_back(*base);
    }
    for (const auto& [source, sum] : session.results) {
      tools_[source.tool].add(sum, source.is_large && source.file == 0);
      if (source.file == 0) continue;
      const auto project = projects_.number_of(source.context);
      if (project >= files_.size()) files_.resize(project + 1);
      files_[project][source.file].add(sum, source.is_large);
    }
  }

  explanation finish(report usage) {
    item_list tools;
    item_list servers;
    item_list files;
    for (const auto& [id, sums] : tools_) {
      const auto& name = names_.label_of(id).value;
      tools.add(name, "", sums);
      if (const auto server = mcp_server_of(name); !server.empty()) servers.add(server, "", sums);
    }
    for (std::size_t project = 0; project < files_.size(); ++project) {
      for (const auto& [id, sums] : files_[project])
        files.add(names_.label_of(id).value, projects_.name_of(project), sums);
    }
    explanation found{std::move(usage), sum_, tools.ranked(), servers.ranked(), files.ranked()};
    for (auto& [key, openings] : openings_) {
      auto& item = found.base_prompts.emplace_back(base_prompts_of(openings));
      item.project = projects_.name_of(key.first);
      item.provider = key.second;
    }
    std::ranges::sort(found.base_prompts, {}, [](const base_prompt_item& one) {
      return std::tuple{-one.cost, one.project, one.provider};
    });
    return found;
  }

 private:
  dictionary& names_;
  project_names projects_;
  cause_totals sum_;
  std::unordered_map<row_id, result_sums> tools_;
  std::vector<std::unordered_map<row_id, result_sums>> files_;  ///< For each project.
  std::map<std::pair<std::size_t, std::string>, std::vector<opening>> openings_;
};

/// What a filter selects of one session.
struct selected_usage {
  std::int64_t calls = 0;
  std::int64_t tokens = 0;
  money cost = 0;

  bool operator==(const selected_usage&) const = default;
};

}  // namespace

std::string_view mcp_server_of(std::string_view tool) {
  constexpr std::string_view prefix = "mcp__";
  if (!tool.starts_with(prefix)) return {};
  tool.remove_prefix(prefix.size());
  return tool.substr(0, tool.find("__"));
}

explanation explain(database& db, const environment& env, const usage_filter& filter) {
  const transaction snapshot{db, transaction::reading};
  usage_scan scan{db, filter};
  auto& names = scan.names();
  report usage;
  std::map<row_id, selected_usage> sessions;
  scan.for_each("", [&](const usage_cell& cell) {
    const auto& sum = cell.entry.sum;
    usage.total += sum;
    if (sum.unpriced_calls > 0)
      usage.unpriced_models[names.model_of(cell.entry.model)] += sum.unpriced_calls;
    auto& selected = sessions[cell.session];
    selected = {selected.calls + sum.calls, selected.tokens + sum.tokens(),
                selected.cost + sum.cost};
  });

  filter_verdicts verdicts{names, filter};
  const session_walk::selector selects = [&](timestamp time, const message_refs& refs) {
    return time >= filter.window.since.value_or(time) &&
           time < filter.window.until.value_or(end_of_time) &&
           verdicts.admits_context(refs.context) && verdicts.admits_model(refs.model);
  };
  const bool has_shortcuts = can_store_causes(db);
  session_walk walk{db, names, env};
  explanation_builder builder{names};
  for (const auto& [session, selected] : sessions) {
    if (selected.cost == 0) continue;
    const auto whole = has_shortcuts ? load_causes(db, session) : std::nullopt;
    if (whole && selected == selected_usage{whole->calls, whole->tokens, whole->sum.cost()}) {
      builder.add(*whole);
    } else {
      builder.add(walk.run(session, selects));
    }
  }
  return builder.finish(std::move(usage));
}

}  // namespace budi
