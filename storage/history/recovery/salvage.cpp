#include "storage/history/recovery/salvage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <unordered_set>

#include "messages/basics/text.hpp"
#include "storage/history/delivery_tables.hpp"
#include "storage/history/message_table.hpp"
#include "storage/history/reading_table.hpp"
#include "storage/history/running_totals.hpp"
#include "storage/os/recorded_paths.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

/// A table or an index that holds something of the history.
struct holder {
  std::string_view name;
  std::string_view shape;  ///< See `page_record`. A later version may have more columns.
  /// Where it is a second copy of names: the table that takes them, and its columns.
  std::string_view copy_of = {};
  std::string_view columns = {};

  bool fits(const page_record& record) const { return record.shape.starts_with(shape); }
};

constexpr holder messages{"messages", "niiiiiiiiiiiiiiibb"};
/// Older files lack this table, and its rows are no calls, so their loss is not counted.
constexpr holder limit_readings{"limit_readings", "ttiiiiiitt"};
/// Likewise.
constexpr std::array fact_holders{holder{"pull_requests", "tiittti"}, holder{"commits", "titit"},
                                  holder{"checkout_folders", "tt"},
                                  holder{"running_totals", "iiiiib"}};
constexpr std::array name_holders{
    holder{"sessions", "ntt"},
    holder{"models", "nt"},
    holder{"contexts", "ntttttttt"},
    holder{"labels", "ntti"},
    holder{"withdrawn_keys", "n"},
    holder{"unlinked_imports", "niiiii"},
    holder{"session_summaries", "nttttiittttiiii", "sessions", "id, session_id, provider"},
    holder{"sqlite_autoindex_sessions_1", "tti", "sessions", "session_id, provider, id"},
    holder{"sqlite_autoindex_models_1", "ti", "models", "name, id"},
    holder{"sqlite_autoindex_labels_1", "ttii", "labels", "key, value, detail, id"},
    holder{"contexts_by_place", "tti", "places", "cwd, git_branch, id"},
};

std::vector<page_record> records_on(const sqlite_pages& pages, page_number number) {
  return pages.read(number).value_or(page_content{}).records;
}

/// The pages of one table or index that hold its records.
struct tree {
  std::vector<page_number> pages;
  std::int64_t losses = 0;
};

class surveyor {
 public:
  explicit surveyor(const sqlite_pages& pages) : pages_(pages) {}

  page_survey run() {
    for (const auto number : walk(1).pages) {
      for (const auto& entry : records_on(pages_, number)) {
        if (entry.shape.starts_with("ttti"))
          trees_[entry.values[1].bytes] = walk(entry.values[3].number);
      }
    }
    page_survey survey;
    const auto losses_of = [&](const holder& one) {
      return trees_.try_emplace(std::string{one.name}, tree{.losses = 1}).first->second.losses;
    };
    survey.losses = losses_of(messages);
    for (const auto& one : name_holders) {
      if (const auto lost = losses_of(one); one.copy_of.empty()) survey.losses += lost;
    }
    for (page_number number = 2; number <= pages_.last(); ++number) {
      if (!reached_.contains(number)) adopt(number);
    }
    survey.message_pages.assign(message_pages_.begin(), message_pages_.end());
    for (const auto& one : name_holders)
      survey.names.push_back({std::string{one.name}, tree_of(one).pages});
    for (const auto& one : fact_holders)
      survey.names.push_back({std::string{one.name}, tree_of(one).pages});
    survey.reading_pages = tree_of(limit_readings).pages;
    return survey;
  }

 private:
  tree& tree_of(const holder& one) { return trees_[std::string{one.name}]; }

  tree walk(page_number root) {
    tree found;
    for (std::vector<page_number> waiting{root}; !waiting.empty();) {
      const auto number = waiting.back();
      waiting.pop_back();
      const auto content = reached_.insert(number).second ? pages_.read(number) : std::nullopt;
      found.losses += content ? content->damaged_records : 1;
      if (!content) continue;
      if (!content->records.empty()) found.pages.push_back(number);
      waiting.insert(waiting.end(), content->children.begin(), content->children.end());
      // A damaged branch of another table can point here too.
      if (holds_messages(*content)) message_pages_.insert(number);
    }
    return found;
  }

  static bool holds_messages(const page_content& content) {
    return std::ranges::any_of(content.records, [](const auto& r) { return messages.fits(r); });
  }

  /// Only a table that lacks pages gets any, since a free page may hold rows of long ago. The
  /// indexes cannot be told apart.
  void adopt(page_number number) {
    const auto content = pages_.read(number);
    if (!content || content->records.empty()) return;
    if (holds_messages(*content)) message_pages_.insert(number);
    const auto& shape = content->records.front().shape;
    // A reading stays true, even on a free page.
    if (shape == limit_readings.shape) tree_of(limit_readings).pages.push_back(number);
    for (const auto& one : fact_holders) {
      if (shape == one.shape) tree_of(one).pages.push_back(number);
    }
    for (const auto& one : name_holders) {
      if (shape == one.shape && shape.starts_with('n') && tree_of(one).losses > 0)
        tree_of(one).pages.push_back(number);
    }
  }

  const sqlite_pages& pages_;
  std::map<std::string, tree> trees_;
  std::unordered_set<page_number> reached_;
  std::set<page_number> message_pages_;
};

/// A sound database in memory, into which the records go so that they can be read as usual.
class rebuilt_database {
 public:
  rebuilt_database() {
    db_->run_script("CREATE TABLE places (id INTEGER PRIMARY KEY, cwd, git_branch); BEGIN");
  }

  void take(const sqlite_pages& pages, const holder& from, std::span<const page_number> numbers) {
    const auto table = from.copy_of.empty() ? from.name : from.copy_of;
    auto columns = split(from.columns, ',');
    if (columns.empty()) {
      for (auto row = db_->query("SELECT name FROM pragma_table_info(?)", table); row.next();)
        columns.emplace_back(row.text(0));
    }
    std::vector<std::string> inserts{""};  // By the number of values.
    for (std::size_t count = 1; count <= columns.size(); ++count) {
      inserts.push_back(fmt::format("INSERT OR IGNORE INTO {} ({}) VALUES ({})", table,
                                    join(std::span{columns}.first(count), ","),
                                    join(std::vector<std::string>(count, "?"), ",")));
    }
    for (const auto number : numbers) {
      for (const auto& record : records_on(pages, number)) {
        const auto count = std::min(record.values.size(), columns.size());
        if (from.fits(record)) insert(inserts[count], record, count);
      }
    }
  }

  salvaged_history read() {
    stand_in_for_lost_names();
    salvaged_history found;
    for (auto row = db_->query("SELECT key FROM withdrawn_keys"); row.next();)
      found.withdrawn.push_back(row.integer(0));
    found.readings = all_stored_readings(*db_);
    found.delivered = load_deliveries(*db_);
    // Other tables have rows of two texts too.
    std::erase_if(found.delivered.folders,
                  [](const auto& one) { return !is_absolute_path(one.cwd); });
    found.totals = all_running_totals(*db_);
    dictionary names{*db_};
    message_table table{*db_, names};
    for (const auto& [id, details] : details_by_id()) {
      auto stored = table.load(id);
      if (!stored || !is_as_stored(table, *stored, details)) {
        ++found.losses;
        continue;
      }
      auto& m = found.messages.emplace_back(std::move(stored->value));
      std::erase_if(m.tags, [](const tag& one) { return one.label.key.empty(); });
      if (m.activity.key.empty()) m.activity = {};
      mark_restored(*db_, m);
    }
    return found;
  }

 private:
  void insert(const std::string& sql, const page_record& record, std::size_t count) {
    auto statement = db_->query(sql);
    for (std::size_t i = 0; i < count; ++i) {
      const auto& [number, bytes] = record.values[i];
      switch (record.shape[i]) {
        case 't': statement.bind(bytes); break;
        case 'b': statement.bind(blob{bytes}); break;
        case 'i': statement.bind(number); break;
        default: statement.bind(i == 0 ? std::optional{number} : std::nullopt);
      }
    }
    statement.next();
  }

  void stand_in_for_lost_names() {
    db_->run(
        "UPDATE messages SET standing = max(standing, ?) WHERE session NOT IN (SELECT id FROM "
        "sessions) OR context NOT IN (SELECT id FROM contexts)",
        standing::copy);
    db_->run(
        "INSERT OR IGNORE INTO contexts (id, provider, surface, cwd, repo_id, repo_hash, "
        "git_branch, ticket, subagent) SELECT context, coalesce(s.provider, 'unknown'), 'unknown', "
        "coalesce(p.cwd, ''), '', '', coalesce(p.git_branch, ''), '', '' FROM messages "
        "LEFT JOIN sessions s ON s.id = session LEFT JOIN places p ON p.id = context");
    db_->run(
        "INSERT OR IGNORE INTO sessions (id, provider, session_id) SELECT session, provider, "
        "'unknown-' || session FROM messages JOIN contexts c ON c.id = context");
    // Without its model a call cannot be priced again, so its cost becomes a given figure.
    db_->run("INSERT OR IGNORE INTO models (id, name) VALUES (-1, '')");
    db_->run(
        "UPDATE messages SET model = (SELECT id FROM models WHERE name = ''), price_source = "
        "iif(price_source = ?1, ?1, ?2) WHERE model NOT IN (SELECT id FROM models)",
        price_source::none, price_source::imported);
    std::set<row_id> labels;
    for (auto row = db_->query("SELECT activity, tags FROM messages"); row.next();) {
      labels.insert(row.integer(0));
      for_each_stored_tag(row.text(1), [&](std::int32_t, row_id id) { labels.insert(id); });
    }
    for (const auto id : labels)
      db_->run("INSERT OR IGNORE INTO labels (id, key, value, detail) VALUES (?1, '', ?1, 0)", id);
  }

  std::map<row_id, std::string> details_by_id() {
    std::map<row_id, std::string> found;
    for (auto row = db_->query("SELECT id, details FROM messages"); row.next();)
      found.emplace(row.integer(0), row.text(1));
    return found;
  }

  /// Damage that starts within a row runs on into `details`, which then packs to other bytes.
  bool is_as_stored(message_table& table, const stored_message& stored, std::string_view details) {
    const auto& m = stored.value;
    const auto is_cost = [](money amount) { return from_dollars(to_dollars(amount)).has_value(); };
    const auto is_known = [](const tag& one) { return one.label.detail <= tag_detail::high; };
    if (m.kind >= message_kind::amendment || m.standing > standing::imported ||
        !is_cost(m.cost.ingested) || !is_cost(m.cost.effective) ||
        !std::ranges::all_of(m.tags, is_known) || m.activity.detail > tag_detail::high)
      return false;
    table.replace(stored.id, m, stored.refs);
    return db_->value<std::string>("SELECT details FROM messages WHERE id = ?", stored.id)
        .value_or("")
        .starts_with(details);
  }

  std::unique_ptr<database> db_ = open_in_memory("the recovered rows");
};

}  // namespace

page_survey survey_pages(const sqlite_pages& pages) { return surveyor{pages}.run(); }

salvaged_history salvage(const sqlite_pages& pages, const page_survey& survey,
                         std::span<const page_number> message_pages) {
  rebuilt_database rebuilt;
  const auto take_all = [&](std::span<const holder> holders) {
    for (const auto& one : holders) {
      const auto part = std::ranges::find(survey.names, one.name, &page_survey::part::name);
      if (part != survey.names.end()) rebuilt.take(pages, one, part->pages);
    }
  };
  take_all(name_holders);
  rebuilt.take(pages, messages, message_pages);
  if (message_pages.empty() || message_pages.front() == survey.message_pages.front()) {
    rebuilt.take(pages, limit_readings, survey.reading_pages);
    take_all(fact_holders);
  }
  return rebuilt.read();
}

void mark_restored(database& from, message& m) {
  m.restored = true;
  m.provisional = m.standing != standing::imported ||
                  from.value<int>("SELECT 1 FROM unlinked_imports WHERE key = ?", m.key);
}

}  // namespace budi
