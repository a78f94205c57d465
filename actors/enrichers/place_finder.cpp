#include "actors/enrichers/place_finder.hpp"

#include <memory>

#include "messages/basics/text.hpp"
#include "net/crypto.hpp"
#include "storage/git/remotes.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/recorded_paths.hpp"

namespace budi {

namespace fs = std::filesystem;

namespace {

/// Whether the nearest folder above `gone` that is left holds checkouts of its own.
bool lay_among_checkouts(fs::path gone) {
  constexpr int most_looked_at = 256;
  while (!is_folder(gone) && gone.has_relative_path()) gone = gone.parent_path();
  std::error_code error;
  fs::directory_iterator entry{gone, error};
  for (int seen = 0; !error && entry != fs::directory_iterator{} && seen < most_looked_at;
       entry.increment(error), ++seen) {
    if (is_folder(entry->path() / ".git")) return true;
  }
  return false;
}

/// How a folder stands to the nearest checkout at or above it.
enum class relation : std::uint8_t { inside, gone_from, was_worktree, unrelated };

relation relation_of(const std::string& folder, const fs::path& root, const environment& env) {
  if (is_folder(folder)) return relation::inside;
  // Dotfiles lie around every project.
  if (path_below(root.string(), env.home().string())) return relation::unrelated;
  // Agents make short-lived worktrees inside a checkout, on branches that it never sees.
  if (contains(path_below(root.string(), folder).value_or(""), "worktrees"))
    return relation::was_worktree;
  return lay_among_checkouts(folder) ? relation::unrelated : relation::gone_from;
}

/// Fills in what the checkout at `root` says of `where`.
void read_checkout(place& where, const fs::path& root, bool has_rule, const environment& env) {
  const auto found = relation_of(where.folder, root, env);
  if (found == relation::unrelated) return;
  require_readable_checkout(root);
  const auto git = checkout::at(root);
  where.repo_id = repository_id(git, env);
  where.repo_hash = where.repo_id.empty() ? "sha256:" + sha256_hex(git.main_root.string())
                                          : repository_hash(where.repo_id);
  where.is_doubtful = found == relation::gone_from && !has_rule;
  if (found == relation::was_worktree) return;
  where.git = git;
  where.root = root.string();
}

/// Why it cannot even be told whether `folder` is a checkout. A folder of a container or of another
/// machine may happen to lie in one that is closed here, such as /root, and that is no denial.
std::optional<obstacle> denial_of_search(const std::string& folder, const environment& env) {
  std::error_code error;
  if (!fs::path{folder}.is_absolute() || fs::exists(fs::path{folder} / ".git", error))
    return std::nullopt;
  if (error == std::errc::operation_not_permitted ||
      (error == std::errc::permission_denied &&
       (is_folder(folder) || path_below(env.home().string(), folder))))
    return obstacle{folder, "cannot look in " + folder + ": " + error.message()};
  return std::nullopt;
}

}  // namespace

std::string repository_hash(std::string_view repo_id) {
  return "sha256:" + sha256_hex(lower_case(repo_id));
}

place find_place(const std::string& cwd, const std::vector<place_rule>& rules,
                 const environment& env, checkout_reader& reader) {
  const auto* rule = rule_for(rules, cwd);
  place where{.folder = mapped_path(rules, cwd)};
  where.root = rule == nullptr ? cwd : mapped_path(rules, rule->prefix);
  auto blocked = denial_of_search(where.folder, env);
  const auto root = blocked ? std::nullopt : find_checkout_root(where.folder);
  if (root) {
    const auto read = std::make_shared<place>(where);
    blocked = reader.run(*root, [read, at = *root, has_rule = rule != nullptr, env] {
      read_checkout(*read, at, has_rule, env);
    });
    if (!blocked) where = std::move(*read);
  }
  if (blocked && root && is_folder(where.folder)) where.root = root->string();
  const bool is_named = rule != nullptr && !rule->repo_id.empty();
  if (is_named) {
    where.repo_id = rule->repo_id;
    where.repo_hash = repository_hash(where.repo_id);
  }
  // A rule is the user's answer to a denial. A wait ends, and then the branch can be read.
  if (blocked && (!is_named || blocked->is_waiting())) {
    where.blocked = std::move(blocked);
    // A file that was stored relative to the wrong root would be counted under two names later.
    if (!root || !is_folder(where.folder)) where.root.clear();
  }
  where.is_mapped = rule != nullptr && !where.repo_hash.empty();
  return where;
}

void restate_repository(work_context& context, const environment& env) {
  const auto slash = context.repo_id.find('/');
  if (slash == std::string::npos) return;
  // In this form, a shorthand such as `gh:` is recognised again.
  auto id = repository_id(std::string{context.repo_id}.replace(slash, 1, ":"), env);
  if (!id.empty()) context.repo_id = std::move(id);
  context.repo_hash = repository_hash(context.repo_id);
}

}  // namespace budi
