// One libFuzzer program with a target for each transcript reader and each decoder of what another
// machine sends. BUDI_FUZZ_TARGET picks it; tools/fuzz runs them all.

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <map>

#include "actors/enrichers/enricher_chain.hpp"
#include "actors/providers/cursor/usage.hpp"
#include "actors/providers/registry.hpp"
#include "messages/basics/error.hpp"
#include "net/cloud/ingest_reply.hpp"
#include "net/cloud/invite.hpp"
#include "net/cloud/retry.hpp"
#include "net/pricing/manifest_merge.hpp"
#include "net/push/push_wire.hpp"
#include "net/server/envelope.hpp"
#include "net/server/push_ingest.hpp"
#include "net/server/refusal.hpp"
#include "net/server/schema.hpp"
#include "storage/git/branch_history.hpp"
#include "storage/git/reftable.hpp"
#include "storage/pricing/pricer.hpp"
#include "storage/pricing/team_price_file.hpp"
#include "storage/pricing/team_price_history.hpp"
#include "storage/sqlite/snapshot/snapshot.hpp"

namespace budi {
namespace {

namespace fs = std::filesystem;
using target = std::function<void(const std::string&)>;

void require(bool holds) {
  if (!holds) std::abort();
}

/// Whatever is read must come through the enrichers and the pricer with sane figures.
void check(batch read) {
  static enricher_chain chain{environment{{{"HOME", fs::current_path()}}}};
  pricer prices;
  chain.enrich(read.messages, now());
  for (const auto& m : read.messages)
    require(m.tokens.total() >= 0 && prices.price(m).effective >= 0);
}

target reader(std::string_view id, const fs::path& name) {
  return [id, name](const std::string& bytes) {
    const auto file = fs::absolute(name);
    fs::create_directories(file.parent_path());
    std::ofstream{file, std::ios::binary} << bytes;
    check(read_source(*find_provider(id), {.provider = std::string{id}, .path = file}));
  };
}

/// For an agent's database: `insert` puts the bytes where its reader has to decode them.
target store_reader(std::string_view id, const fs::path& name, const std::string& schema,
                    const std::string& insert) {
  return [=](const std::string& bytes) {
    const auto file = fs::absolute(name);
    fs::remove(file);
    {
      database db{file, database::mode::write};
      db.run_script("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;" + schema);
      db.run(insert, blob{bytes});
    }
    check(read_source(*find_provider(id), {.provider = std::string{id}, .path = file}));
  };
}

void fuzz_manifest(const std::string& bytes) {
  price_table table;
  manifest_info info;
  merge_manifest(manifest::parse(bytes), now(), table, info);
  try {
    require(price_table::parse(table.to_text()).models.size() == table.models.size());
  } catch (const failure&) {
    std::abort();  // What was accepted must load again.
  }
}

void fuzz_reftable(const std::string& bytes) {
  fs::create_directories("reftable");
  std::ofstream{"reftable/tables.list"} << "one.ref";
  std::ofstream{"reftable/one.ref", std::ios::binary} << bytes;
  reftable_target(".", "refs/tags/v1");
  branch_history{{.git_dir = ".", .common_dir = "."}}.at(now());
}

/// The first two pages of 512 bytes are a database, and the rest is its log or its journal.
void fuzz_snapshot(const std::string& bytes) {
  const auto split = std::min<std::size_t>(bytes.size(), 1024);
  std::ofstream{"agent.db", std::ios::binary} << bytes.substr(0, split);
  for (const auto* side : {"agent.db-wal", "agent.db-journal"})
    std::ofstream{side, std::ios::binary} << bytes.substr(split);
  read_snapshot("agent.db", [](database& db) { db.value<int>("SELECT max(length(text)) FROM t"); });
}

void fuzz_team_prices(const std::string& bytes) {
  pricer prices{
      {.team = team_price_history::parse(team_price_history::parse(bytes).to_json()).lists}};
  const auto most = limits::tokens_per_call;
  require(prices
              .price({.time = now(),
                      .model = "claude-opus-4-6",
                      .tokens = {most, most, most, most},
                      .terms = {.fast = true}})
              .effective >= 0);
}

void fuzz_ingest_reply(const std::string& bytes) {
  for (const int status : {200, 422, 500}) read_ingest_reply({status, bytes}, 1);
  require(retry_after_of({.headers = {{"retry-after", bytes}}}) <= limits::longest_retry_after);
}

void fuzz_push_request(const std::string& bytes) {
  static const auto pool = [] {
    auto made = open_sqlite(fmt::format("server-{}.db", ::getpid()));
    migrate_server(*made);
    return made;
  }();
  pool->transact(sql_access::write, [&](sql_session& db) {
    const auto workspace = create_workspace(db, "w", "", false);
    try {
      store_push(db, {create_user(db, workspace, "u", team_role::member).id, workspace},
                 json_document{bytes}.root());
    } catch (const failure&) {
      std::abort();  // Bad data must be a refusal, never an error of the database.
    }
    throw refusal{0, "rolled back"};
  });
}

const std::map<std::string, target>& targets() {
  static const std::map<std::string, target> all{
      {"claude", reader("claude_code", "projects/p/s.jsonl")},
      {"codex", reader("codex", "sessions/rollout-1.jsonl")},
      {"gemini", reader("gemini_cli", "tmp/p/chats/s.jsonl")},
      {"opencode", reader("opencode", "storage/message/s/m.json")},
      {"copilot", reader("copilot_cli", "session-state/s/events.jsonl")},
      {"copilot_chat", reader("copilot_chat", "w/chatSessions/c.jsonl")},
      {"cursor", reader("cursor", "p/agent-transcripts/c.jsonl")},
      {"qwen", reader("qwen_code", "p/chats/c.jsonl")},
      {"pi", reader("pi", "p/s.jsonl")},
      {"amp", reader("amp", "threads/t.json")},
      {"cline", reader("roo_code", "tasks/1/ui_messages.json")},
      {"cline_session", reader("cline", "sessions/s/s.messages.json")},
      {"omp", reader("omp", "p/s/Name.jsonl")},
      {"openclaw", reader("openclaw", "main/sessions/s.jsonl")},
      {"kimi", reader("kimi_code", "w/s/agents/main/wire.jsonl")},
      {"grok", reader("grok_build", "w/s/updates.jsonl")},
      {"droid", reader("droid", "sessions/p/s.jsonl")},
      {"droid_total", reader("droid", "sessions/p/s.settings.json")},
      {"continue", reader("continue", "sessions/s.json")},
      {"junie", reader("junie", "sessions/s/events.jsonl")},
      {"antigravity_generation",
       store_reader("antigravity", "c.db",
                    "CREATE TABLE gen_metadata (data); CREATE TABLE steps (step_type, metadata, "
                    "step_payload); CREATE TRIGGER step AFTER INSERT ON gen_metadata BEGIN INSERT "
                    "INTO steps VALUES (14, new.data, new.data); END",
                    "INSERT INTO gen_metadata VALUES (?)")},
      {"goose_message",
       store_reader(
           "goose", "sessions.db",
           "CREATE TABLE sessions AS SELECT 's' id, '/' working_dir, '2026-06-02 09:00:00' "
           "created_at, '' updated_at, 5 accumulated_input_tokens, 5 accumulated_output_tokens; "
           "CREATE TABLE usage_ledger AS SELECT 1 id, 's' session_id, 1780390800 "
           "created_timestamp, 5 input_tokens, 5 output_tokens; CREATE TABLE messages (id, "
           "session_id, role, content_json, created_timestamp, metadata_json)",
           R"(INSERT INTO messages VALUES (1, 's', 'assistant', ?1, 1780390800, '{"usage":{"inputTokens":5,"outputTokens":5}}'), (2, 's', 'user', ?1, 1780390800, ?1))")},
      {"hermes_message", store_reader("hermes", "state.db",
                                      "CREATE TABLE sessions AS SELECT 's' id, 1780390800 "
                                      "started_at, 5 input_tokens, 5 output_tokens; CREATE TABLE "
                                      "messages (session_id, timestamp, role, content, tool_calls)",
                                      "INSERT INTO messages SELECT 's', 1780390801, column1, ?1, "
                                      "?1 FROM (VALUES ('user'), ('assistant'), ('tool'))")},
      {"cursor_usage",
       [](const std::string& bytes) {
         batch_builder out{{}};
         cursor::add_usage_events(json_document{bytes}.root(), {}, "none", out);
         check(out.finish());
       }},
      {"manifest", fuzz_manifest},
      {"reftable", fuzz_reftable},
      {"snapshot", fuzz_snapshot},
      {"team_prices", fuzz_team_prices},
      {"price_file", [](const std::string& bytes) { team_price_file::parse(bytes, "file"); }},
      {"ingest_reply", fuzz_ingest_reply},
      {"push_reply",
       [](const std::string& bytes) { read_push_reply(bytes, std::vector<push_item>(2)); }},
      {"push_request", fuzz_push_request},
      {"envelope", [](const std::string& bytes) { envelope::parse(json_document{bytes}.root()); }},
      {"invite", [](const std::string& bytes) { invite::parse(bytes); }},
  };
  return all;
}

}  // namespace
}  // namespace budi

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const auto& chosen =
      budi::targets().at(budi::environment::of_process().get("BUDI_FUZZ_TARGET").value_or(""));
  try {
    chosen({reinterpret_cast<const char*>(data), size});
  } catch (const budi::failure&) {
    // A clear refusal is the right answer to bad input.
  } catch (const budi::refusal&) {
  }
  return 0;
}
