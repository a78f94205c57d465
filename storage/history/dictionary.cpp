#include "storage/history/dictionary.hpp"

#include "messages/basics/error.hpp"
#include "messages/basics/hash.hpp"

namespace budi {

template <class... Values>
row_id dictionary::find_or_add(std::string_view select, std::string_view insert,
                               const Values&... values) {
  // Each table has its own number of values, which keeps their hashes apart.
  const auto key = hash_of(values...);
  if (const auto known = ids_.find(key); known != 0) return known;
  auto id = db_.value<row_id>(select, values...).value_or(0);
  if (id == 0) {
    db_.run(insert, values...);
    id = db_.last_row_id();
  }
  ids_.set(key, id);
  return id;
}

row_id dictionary::session_id(const std::string& provider, const std::string& session) {
  const auto id =
      find_or_add("SELECT id FROM sessions WHERE provider = ? AND session_id = ?",
                  "INSERT INTO sessions (provider, session_id) VALUES (?, ?)", provider, session);
  sessions_.try_emplace(id, session);
  return id;
}

row_id dictionary::model_id(const std::string& model) {
  return find_or_add("SELECT id FROM models WHERE name = ?", "INSERT INTO models (name) VALUES (?)",
                     model);
}

row_id dictionary::context_id(const work_context& context) {
  if (last_context_.second != 0 && last_context_.first == context) return last_context_.second;
  const auto id = find_or_add(
      "SELECT id FROM contexts WHERE provider = ? AND surface = ? AND cwd = ? AND repo_id = ? "
      "AND repo_hash = ? AND git_branch = ? AND ticket = ? AND subagent = ?",
      "INSERT INTO contexts (provider, surface, cwd, repo_id, repo_hash, git_branch, ticket, "
      "subagent) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
      context.provider, name_of(context.surface), context.cwd, context.repo_id, context.repo_hash,
      context.branch, context.ticket, context.subagent);
  last_context_ = {context, id};
  return id;
}

row_id dictionary::label_id(const label& value) {
  return find_or_add("SELECT id FROM labels WHERE key = ? AND value = ? AND detail = ?",
                     "INSERT INTO labels (key, value, detail) VALUES (?, ?, ?)", value.key,
                     value.value, static_cast<std::int64_t>(value.detail));
}

template <class T>
const T& dictionary::look_up(std::unordered_map<row_id, T>& known, row_id id,
                             std::string_view select, const auto& read) {
  if (const auto found = known.find(id); found != known.end()) return found->second;
  auto row = db_.query(select, id);
  if (!row.next()) {
    throw failure{error_code::storage_corrupt, "cannot use " + db_.path().string() +
                                                   ": a row is missing; run `budi db check --fix`"};
  }
  auto& value = known[id];
  read(row, value);
  return value;
}

const std::string& dictionary::session_of(row_id id) {
  return look_up(sessions_, id, "SELECT session_id FROM sessions WHERE id = ?",
                 [](const rows& row, auto& name) { row.read(name); });
}

const std::string& dictionary::model_of(row_id id) {
  return look_up(models_, id, "SELECT name FROM models WHERE id = ?",
                 [](const rows& row, auto& name) { row.read(name); });
}

const work_context& dictionary::context_of(row_id id) {
  return look_up(contexts_, id,
                 "SELECT provider, cwd, repo_id, repo_hash, git_branch, ticket, subagent, surface "
                 "FROM contexts WHERE id = ?",
                 [](const rows& row, work_context& c) {
                   row.read(c.provider, c.cwd, c.repo_id, c.repo_hash, c.branch, c.ticket,
                            c.subagent);
                   c.surface = parse_surface(row.text(7)).value_or(surface::unknown);
                 });
}

const label& dictionary::label_of(row_id id) {
  return look_up(labels_, id, "SELECT key, value, detail FROM labels WHERE id = ?",
                 [](const rows& row, label& one) { row.read(one.key, one.value, one.detail); });
}

std::vector<work_context> dictionary::places() {
  std::vector<work_context> found;
  for (auto row = db_.query("SELECT DISTINCT cwd, repo_id, repo_hash FROM contexts"); row.next();) {
    auto& one = found.emplace_back();
    row.read(one.cwd, one.repo_id, one.repo_hash);
  }
  return found;
}

void dictionary::forget() {
  ids_ = {};
  sessions_.clear();
  models_.clear();
  contexts_.clear();
  labels_.clear();
  last_context_ = {};
}

void dictionary::forget_if_large() {
  constexpr std::size_t remembered = 20'000;
  if (ids_.size() + sessions_.size() + contexts_.size() + labels_.size() > remembered) forget();
}

}  // namespace budi
