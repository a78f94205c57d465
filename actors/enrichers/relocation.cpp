#include "actors/enrichers/relocation.hpp"

#include "actors/enrichers/place_finder.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/packing.hpp"
#include "net/log.hpp"
#include "storage/pricing/price_state.hpp"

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

/// The first release knew only `origin`, as it was spelled, and gave every folder that was gone to
/// the dotfiles around it.
void correct(work_context& context, const place& where, const place& home, const environment& env) {
  restate_repository(context, env);
  const bool had_no_remote = context.repo_id.empty() && !context.repo_hash.empty();
  const bool was_dotfiles =
      !home.repo_hash.empty() && !context.cwd.empty() && context.repo_hash == home.repo_hash;
  if (was_dotfiles || (had_no_remote && !where.repo_id.empty())) move_to(context, where);
}

}  // namespace

bool is_history_in_place(database& db, const environment& env) {
  return placing::stored(db) == placing::wanted(env);
}

void relocate_history(usage_store& store) try {
  const auto& env = store.env();
  auto wanted = placing::wanted(env);
  const auto before = placing::stored(store.db());
  if (before == wanted) return;
  const auto home = find_place(env.home().string(), {}, env);
  store.move_contexts(pack(wanted), [&](work_context& context) {
    const auto* rule = rule_for(wanted.rules, context.cwd);
    const bool lost_rule = rule == nullptr && rule_for(before.rules, context.cwd) != nullptr;
    const bool is_old = before.revision != wanted.revision;
    if (rule == nullptr && !lost_rule && !is_old) return;
    const auto where = find_place(context.cwd, wanted.rules, env);
    if (where.is_mapped || lost_rule) {
      move_to(context, where);
    } else if (is_old) {
      correct(context, where, home, env);
    }
  });
} catch (const failure& problem) {
  log_warning(problem.what());
}

}  // namespace budi
