#include "storage/queries/reports/run_report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_map>
#include <utility>

#include "messages/basics/text.hpp"
#include "storage/queries/reports/spellings.hpp"
#include "storage/queries/reports/usage_scan.hpp"

namespace budi {

namespace {

namespace chrono = std::chrono;

bool is_time(dimension d) { return d >= dimension::hour; }
bool is_tag(dimension d) { return d == dimension::tag || d == dimension::tag_detail; }

/// A cell's ids, with those that the query does not tell apart set to zero. Cells are summed by
/// this first, so that names are looked up per group and not per cell.
struct group_key {
  std::int64_t period = 0;
  row_id session = 0;
  row_id context = 0;
  row_id model = 0;
  row_id label = 0;

  bool operator==(const group_key&) const = default;
};

struct group_hash {
  std::size_t operator()(const group_key& key) const noexcept {
    const auto scaled = [](std::int64_t part, std::size_t prime) {
      return static_cast<std::size_t>(part) * prime;
    };
    return scaled(key.period, 1'000'003) + scaled(key.session, 15'485'863) +
           scaled(key.context, 104'729) + scaled(key.model, 7'919) + scaled(key.label, 1);
  }
};

struct group {
  std::uint32_t last_session = 0;       ///< The last of `sessions`, without the cache miss.
  std::vector<std::uint32_t> sessions;  ///< With repeats.
  totals sum;
};

/// Whether there is usage here, as opposed to prompts alone or nothing.
bool has_usage(const totals& sum) { return sum.calls != 0 || sum.tokens() != 0 || sum.cost != 0; }

class report_builder {
 public:
  report_builder(database& db, std::span<const report_query> queries)
      : query_(queries.front()), scan_(db, query_.filter) {
    for (const auto& query : queries) {
      for (const auto d : query.group_by) tell_apart(d);
      for (const auto d : query.parts) tell_apart(d);
    }
    gather();
  }

  report report_for(const report_query& query) {
    auto result = result_;
    result.rows = make_rows(query);
    if (!query.group_by.empty() && is_time(query.group_by.front())) return result;
    std::ranges::stable_sort(result.rows, std::greater{}, [](const report_row& row) {
      return std::pair{row.sum.cost, row.sum.tokens()};
    });
    return result;
  }

 private:
  void tell_apart(dimension d) {
    by_hour_ = by_hour_ || d == dimension::hour;
    by_time_ = by_time_ || is_time(d);
    by_tag_ = by_tag_ || is_tag(d);
    by_model_ = by_model_ || d == dimension::model;
    by_session_ = by_session_ || d == dimension::session;
    if (d < dimension::session && d != dimension::model) of_context_.push_back(d);
  }

  void gather() {
    // What no tag claims of a session's usage is its untagged rest.
    std::unordered_map<group_key, totals, group_hash> rest;
    std::pair<group_key, totals*> last_rest{};
    const auto rest_of = [&](group_key key, row_id session) -> totals& {
      key.session = session;
      key.label = 0;
      if (last_rest.second == nullptr || last_rest.first != key) last_rest = {key, &rest[key]};
      return *last_rest.second;
    };
    const bool wants_rest = wants(0);
    const auto add_plain = [&](const usage_cell& cell) {
      const auto& sum = cell.entry.sum;
      result_.total += sum;
      if (sum.unpriced_calls > 0) {
        result_.unpriced_models[scan_.names().model_of(cell.entry.model)] += sum.unpriced_calls;
      }
      if (by_tag_) {
        rest_of(key_of(cell), cell.session) += sum.without_cost_detail();
      } else if (!query_.group_by.empty()) {
        add(key_of(cell), cell.session, sum);
      }
    };
    if (!by_tag_ || wants_rest) scan_.for_each("", add_plain);
    if (by_tag_ && !query_.tag_key.empty()) {
      scan_.for_each(query_.tag_key, [&](const usage_cell& cell) {
        const bool is_wanted = wants(cell.entry.label);
        if (!is_wanted && !wants_rest) return;
        const auto key = key_of(cell);
        if (is_wanted) add(key, cell.session, cell.entry.sum);
        if (wants_rest) rest_of(key, cell.session) -= cell.entry.sum;
      });
    }
    for (auto& [by_session, sum] : rest) {
      auto key = by_session;
      if (!by_session_) key.session = 0;
      sum.uses = sum.calls;
      if (!sum.empty()) add(key, by_session.session, sum);
    }
  }

  bool wants(row_id label) {
    if (query_.only_tag.empty()) return true;
    const auto [known, is_new] = wanted_labels_.try_emplace(label);
    if (is_new)
      known->second = equals_ignoring_case(or_untagged(label_of(label).value), query_.only_tag);
    return known->second;
  }

  group_key key_of(const usage_cell& cell) {
    if (by_time_ && cell.slot != last_slot_) {
      last_slot_ = cell.slot;
      const auto clock = query_.zone.wall_clock(start_of_slot(cell.slot));
      last_period_ = by_hour_ ? epoch_ms(chrono::floor<chrono::hours>(clock))
                              : epoch_ms(chrono::floor<chrono::days>(clock));
    }
    if (cell.context != last_context_.first)
      last_context_ = {cell.context, first_alike(cell.context)};
    return {last_period_, by_session_ ? cell.session : 0, last_context_.second,
            by_model_ ? cell.entry.model : 0, cell.entry.label};
  }

  /// One context stands for all that the query does not tell apart, which keeps the groups few.
  row_id first_alike(row_id context) {
    if (of_context_.empty()) return 0;
    auto& first = alike_[context];
    if (first != 0) return first;
    std::vector<std::string> names;
    names.reserve(of_context_.size());
    for (const auto d : of_context_) names.push_back(value_of(d, {.context = context}));
    first = first_named_.try_emplace(std::move(names), context).first->second;
    return first;
  }

  void add(const group_key& key, row_id session, const totals& sum) {
    auto& recent = recent_groups_[group_hash{}(key) % recent_groups_.size()];
    if (recent == nullptr || recent->first != key) recent = &*groups_.try_emplace(key).first;
    auto& target = recent->second;
    target.sum += sum;
    const auto id = static_cast<std::uint32_t>(session);
    if (has_usage(sum) && std::exchange(target.last_session, id) != id) {
      target.sessions.push_back(id);
      last_session_ = std::max(last_session_, id);
    }
  }

  label label_of(row_id id) { return id == 0 ? label{} : scan_.names().label_of(id); }

  std::string value_of(dimension d, const group_key& key) {
    const auto clock = from_epoch_ms(key.period);
    const auto day = chrono::floor<chrono::days>(clock);
    switch (d) {
      case dimension::provider: return scan_.names().context_of(key.context).provider;
      case dimension::surface:
        return std::string{name_of(scan_.names().context_of(key.context).surface)};
      case dimension::model: return scan_.names().model_of(key.model);
      case dimension::repo: return scan_.names().context_of(key.context).repo_id;
      case dimension::folder: return scan_.names().context_of(key.context).cwd;
      case dimension::project: {
        const auto& place = scan_.names().context_of(key.context);
        return place.repo_id.empty() ? place.cwd : place.repo_id;
      }
      case dimension::branch: return scan_.names().context_of(key.context).branch;
      case dimension::ticket: return scan_.names().context_of(key.context).ticket;
      case dimension::ticket_prefix:
        return std::string{ticket_prefix_of(scan_.names().context_of(key.context).ticket)};
      case dimension::subagent: return scan_.names().context_of(key.context).subagent;
      case dimension::session: return scan_.names().session_of(key.session);
      case dimension::tag: return label_of(key.label).value;
      case dimension::tag_detail: return std::string{name_of(label_of(key.label).detail)};
      case dimension::hour:
        return fmt::format("{} {:02}:00", format_date(day), (clock - day) / chrono::hours{1});
      case dimension::day: return format_date(day);
      case dimension::week: return format_date(day - (chrono::weekday{day} - chrono::Monday));
      case dimension::month: return format_date(day).substr(0, 7);
    }
    return {};
  }

  /// The ids that decide how a group's value of `d` is spelled.
  group_key ids_for(dimension d, const group_key& key) const {
    if (d != dimension::model) return {.context = key.context};
    return {.context = spelled_by_provider_ ? key.context : 0, .model = key.model};
  }

  void choose_spellings(dimension d) {
    std::unordered_map<group_key, std::int64_t, group_hash> calls;
    for (const auto& [key, found] : groups_) calls[ids_for(d, key)] += found.sum.calls;
    spellings votes{d};
    std::unordered_map<group_key, std::string, group_hash> identities;
    for (const auto& [ids, count] : calls) {
      const auto context =
          ids.context == 0 ? work_context{} : scan_.names().context_of(ids.context);
      const auto name = value_of(d, ids);
      identities[ids] = (d == dimension::model ? context.provider + " " : "") +
                        spellings::identity_of(d, name, context);
      votes.count(identities[ids], name, count);
    }
    for (const auto& [ids, identity] : identities) {
      if (const auto& name = votes.chosen_for(identity); name != value_of(d, ids))
        respelled_[d][ids] = name;
    }
  }

  std::string name_of_group(dimension d, const group_key& key) {
    const auto others = respelled_.find(d);
    if (others == respelled_.end()) return value_of(d, key);
    const auto found = others->second.find(ids_for(d, key));
    return found == others->second.end() ? value_of(d, key) : found->second;
  }

  std::vector<report_row> make_rows(const report_query& query) {
    respelled_.clear();
    spelled_by_provider_ = std::ranges::count(query.group_by, dimension::provider) > 0;
    for (const auto* dimensions : {&query.group_by, &query.parts}) {
      for (const auto d : *dimensions) {
        if (spellings::matter_for(d)) choose_spellings(d);
      }
    }
    std::map<std::vector<std::string>, std::vector<const decltype(groups_)::value_type*>> by_name;
    std::vector<std::string> names;
    for (const auto& entry : groups_) {
      names.clear();
      for (const auto d : query.group_by) names.push_back(name_of_group(d, entry.first));
      by_name[names].push_back(&entry);
    }
    std::vector<report_row> rows;
    rows.reserve(by_name.size());
    std::vector<const void*> counted_for(std::size_t{last_session_} + 1);
    for (const auto& [keys, members] : by_name) {
      report_row row{.keys = keys};
      row.parts.resize(query.parts.size());
      for (const auto* member : members) {
        const auto& [key, found] = *member;
        row.sum += found.sum;
        for (const auto session : found.sessions) {
          if (std::exchange(counted_for[session], &members) != &members) ++row.sessions;
        }
        for (std::size_t i = 0; i < query.parts.size() && has_usage(found.sum); ++i) {
          row.parts[i][name_of_group(query.parts[i], key)] += found.sum;
        }
      }
      if (has_usage(row.sum)) rows.push_back(std::move(row));
    }
    return rows;
  }

  const report_query& query_;
  usage_scan scan_;
  bool by_time_ = false;
  bool by_hour_ = false;
  bool by_tag_ = false;
  bool by_model_ = false;
  bool by_session_ = false;
  std::vector<dimension> of_context_;
  std::pair<row_id, row_id> last_context_;
  std::unordered_map<row_id, row_id> alike_;
  std::unordered_map<row_id, bool> wanted_labels_;
  std::map<std::vector<std::string>, row_id> first_named_;
  std::int64_t last_slot_ = -1;
  std::int64_t last_period_ = 0;
  std::uint32_t last_session_ = 0;
  std::unordered_map<group_key, group, group_hash> groups_;
  /// A look-up there takes a division and three jumps, and there may be a million cells.
  std::array<std::pair<const group_key, group>*, 2048> recent_groups_{};
  bool spelled_by_provider_ = false;  ///< Each agent's rows keep its own name for a model.
  /// Only the names that differ from the stored ones, which are usually none.
  std::map<dimension, std::unordered_map<group_key, std::string, group_hash>> respelled_;

  report result_;
};

}  // namespace

report run_report(database& db, const report_query& query) {
  const transaction snapshot{db, transaction::reading};
  return report_builder{db, {&query, 1}}.report_for(query);
}

std::vector<report> run_reports(database& db, std::span<const report_query> queries) {
  const transaction snapshot{db, transaction::reading};
  report_builder builder{db, queries};
  std::vector<report> reports;
  for (const auto& query : queries) reports.push_back(builder.report_for(query));
  return reports;
}

std::optional<timestamp> newest_usage_time(database& db) {
  return db.value<timestamp>("SELECT max(ended_at) FROM session_summaries");
}

}  // namespace budi
