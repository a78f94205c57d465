#include "storage/dictionary.hpp"

namespace budi {

namespace {

/// Bounds the memory of a long-running daemon; a forgotten entry costs one query.
constexpr std::size_t remembered_entries = 20'000;

void append_part(std::string& key, std::string_view text) { key.append(text).push_back('\0'); }
void append_part(std::string& key, tag_detail detail) { key.push_back(static_cast<char>(detail)); }

}  // namespace

template <class... Values>
row_id dictionary::find_or_add(char table, std::string_view select, std::string_view insert,
                               const Values&... values) {
  scratch_.assign(1, table);
  (append_part(scratch_, values), ...);
  if (const auto found = known_.find(scratch_); found != known_.end()) return found->second;
  auto id = db_.value<row_id>(select, values...);
  if (!id) {
    db_.run(insert, values...);
    id = db_.last_row_id();
  }
  if (known_.size() >= remembered_entries) forget();
  known_.emplace(scratch_, *id);
  return *id;
}

row_id dictionary::session_id(const std::string& provider, const std::string& session) {
  return find_or_add('s', "SELECT id FROM sessions WHERE provider = ? AND session_id = ?",
                     "INSERT INTO sessions (provider, session_id) VALUES (?, ?)", provider,
                     session);
}

row_id dictionary::model_id(const std::string& model) {
  return find_or_add('m', "SELECT id FROM models WHERE name = ?",
                     "INSERT INTO models (name) VALUES (?)", model);
}

row_id dictionary::context_id(const work_context& context) {
  return find_or_add(
      'c',
      "SELECT id FROM contexts WHERE provider = ? AND surface = ? AND cwd = ? AND repo_id = ? "
      "AND repo_hash = ? AND git_branch = ? AND ticket = ? AND subagent = ?",
      "INSERT INTO contexts (provider, surface, cwd, repo_id, repo_hash, git_branch, ticket, "
      "subagent) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
      context.provider, name_of(context.surface), context.cwd, context.repo_id, context.repo_hash,
      context.branch, context.ticket, context.subagent);
}

row_id dictionary::label_id(const label& value) {
  return find_or_add('l', "SELECT id FROM labels WHERE key = ? AND value = ? AND detail = ?",
                     "INSERT INTO labels (key, value, detail) VALUES (?, ?, ?)", value.key,
                     value.value, value.detail);
}

work_context read_context(const rows& row, int first_column) {
  const auto text = [&](int offset) { return std::string{row.text(first_column + offset)}; };
  return {text(0), parse_surface(text(1)).value_or(surface::unknown),
          text(2), text(3),
          text(4), text(5),
          text(6), text(7)};
}

}  // namespace budi
