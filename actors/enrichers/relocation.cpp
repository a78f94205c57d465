#include "actors/enrichers/relocation.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "actors/enrichers/place_finder.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/packing.hpp"
#include "net/log.hpp"
#include "storage/history/blocked_folders.hpp"
#include "storage/history/cursor_table.hpp"
#include "storage/history/price_state.hpp"

namespace budi {

namespace {

/// What history was last placed by.
struct placing {
  /// Raised when the same checkout gets another id than it did. The first release stored none.
  int revision = 0;
  std::vector<place_rule> rules;

  static placing wanted(const environment& env) { return {1, load_place_rules(env)}; }
  static placing stored(database& db) {
    return unpack<placing>(price_state(db, price_keys::placed_by));
  }
  bool operator==(const placing&) const = default;
  void fields(auto& visit) { visit(revision, rules); }
};

void move_to(work_context& context, const place& where) {
  context.repo_id = where.repo_id;
  context.repo_hash = where.repo_hash;
}

/// The first release gave every folder that was gone to the dotfiles around it.
bool was_dotfiles(const work_context& context, const place& home) {
  return !home.repo_hash.empty() && !context.cwd.empty() && context.repo_hash == home.repo_hash;
}

/// The first release knew only `origin`, as it was spelled.
void correct(work_context& context, const place& where, const place& home, const environment& env) {
  restate_repository(context, env);
  const bool had_no_remote = context.repo_id.empty() && !context.repo_hash.empty();
  if (was_dotfiles(context, home) || (had_no_remote && !where.repo_id.empty()))
    move_to(context, where);
}

void rewind_sources(database& db, const std::vector<std::int64_t>& sources) {
  const std::set<std::int64_t> wanted{sources.begin(), sources.end()};
  std::vector<source_cursor> at_start;
  for_each_cursor(db, [&](const source_cursor& cursor) {
    if (wanted.contains(source_id(cursor.provider, cursor.path)))
      at_start.push_back({.provider = cursor.provider, .path = cursor.path});
  });
  for (const auto& cursor : at_start) save_cursor(db, cursor);
}

}  // namespace

bool is_history_in_place(database& db, const environment& env) {
  const auto wanted = placing::wanted(env);
  checkout_reader reader{env.home()};
  // A folder that was waiting is left to the writer, so that a command waits for it only once.
  return placing::stored(db) == wanted &&
         std::ranges::all_of(load_blocked_folders(db), [&](const blocked_folder& one) {
           return !one.obstacle.is_waiting() &&
                  find_place(one.cwd, wanted.rules, env, reader).blocked == one.obstacle;
         });
}

void relocate_history(usage_store& store, checkout_reader& reader) try {
  const auto& env = store.env();
  auto wanted = placing::wanted(env);
  const auto before = placing::stored(store.db());
  if (before == wanted) return;
  const auto home = find_place(env.home().string(), {}, env, reader);
  store.move_contexts(pack(wanted), [&](work_context& context) {
    const auto* rule = rule_for(wanted.rules, context.cwd);
    const bool lost_rule = rule == nullptr && rule_for(before.rules, context.cwd) != nullptr;
    const bool is_old = before.revision != wanted.revision;
    if (rule == nullptr && !lost_rule && !is_old) return;
    const auto where = find_place(context.cwd, wanted.rules, env, reader);
    if (where.blocked) {
      const bool must_move = lost_rule || (is_old && was_dotfiles(context, home));
      add_blocked_folders(store.db(), {{context.cwd, *where.blocked, {}, must_move}});
    }
    if (where.blocked && !where.is_mapped) {
      if (is_old) restate_repository(context, env);
    } else if (where.is_mapped || lost_rule) {
      move_to(context, where);
    } else if (is_old) {
      correct(context, where, home, env);
    }
  });
} catch (const failure& problem) {
  log_warning(problem.what());
}

std::vector<std::int64_t> place_blocked_folders(usage_store& store, checkout_reader& reader) {
  auto& db = store.db();
  const auto before = load_blocked_folders(db);
  if (before.empty()) return {};
  const auto rules = load_place_rules(store.env());
  std::vector<blocked_folder> still_blocked;
  std::map<std::string, std::pair<place, bool>> readable;  // With `must_move`, by folder.
  std::vector<std::int64_t> sources;
  for (const auto& one : before) {
    auto where = find_place(one.cwd, rules, store.env(), reader);
    if (where.blocked) {
      still_blocked.emplace_back(one).obstacle = *where.blocked;
    } else {
      readable.try_emplace(one.cwd, std::move(where), one.must_move);
      sources.insert(sources.end(), one.sources.begin(), one.sources.end());
    }
  }
  if (still_blocked == before) return {};
  store.move_contexts(price_state(db, price_keys::placed_by), [&](work_context& context) {
    const auto found = readable.find(context.cwd);
    if (found == readable.end()) return;
    const auto& [where, must_move] = found->second;
    // As when two copies of a call are merged. A doubtful folder is judged call by call.
    const bool knows_more = context.repo_id.empty() && !where.is_doubtful &&
                            (context.repo_hash.empty() || !where.repo_id.empty());
    if (where.is_mapped || must_move || knows_more) move_to(context, where);
  });
  transaction all{db, transaction::writing};
  rewind_sources(db, sources);
  save_blocked_folders(db, std::move(still_blocked));
  all.commit();
  return sources;
}

}  // namespace budi
