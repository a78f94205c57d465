#include "storage/history/blocked_folders.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"
#include "storage/history/price_state.hpp"

namespace budi {

namespace {

constexpr std::string_view blocked_folders_key = "blocked_folders";

}  // namespace

std::vector<blocked_folder> load_blocked_folders(database& db) {
  return unpack<std::vector<blocked_folder>>(price_state(db, blocked_folders_key));
}

void save_blocked_folders(database& db, std::vector<blocked_folder> all) {
  set_price_state(db, blocked_folders_key, pack(all));
}

void add_blocked_folders(database& db, const std::vector<blocked_folder>& found) {
  if (found.empty()) return;
  const auto before = load_blocked_folders(db);
  std::map<std::string, blocked_folder> by_cwd;
  for (const auto& one : before) by_cwd.emplace(one.cwd, one);
  for (const auto& one : found) {
    auto& kept = by_cwd.try_emplace(one.cwd, blocked_folder{one.cwd}).first->second;
    kept.obstacle = one.obstacle;
    kept.must_move = kept.must_move || one.must_move;
    for (const auto source : one.sources) {
      if (std::ranges::count(kept.sources, source) == 0) kept.sources.push_back(source);
    }
  }
  std::vector<blocked_folder> after;
  after.reserve(by_cwd.size());
  for (auto& entry : by_cwd) after.push_back(std::move(entry.second));
  if (after != before) save_blocked_folders(db, std::move(after));
}

std::string name_blocked_folders(const std::vector<blocked_folder>& blocked,
                                 const environment& env) {
  constexpr std::size_t most = 10;
  std::set<std::string> folders;
  for (const auto& one : blocked) folders.insert(env.abbreviate(one.obstacle.folder));
  std::vector<std::string> names{folders.begin(), folders.end()};
  if (names.size() <= most) return join(names, ", ");
  names.resize(most);
  return join(names, ", ") + " and " + std::to_string(folders.size() - most) + " more";
}

}  // namespace budi
