// What every provider must do. A new one is covered once it has a fixture.

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "actors/enrichers/enricher_chain.hpp"
#include "actors/reading/discovery.hpp"
#include "actors/reading/json_records.hpp"
#include "storage/history/cursor_table.hpp"
#include "storage/os/file_tools.hpp"
#include "tests/support.hpp"

namespace budi::test {

namespace {

namespace fs = std::filesystem;

/// One home with every fixture in it.
void install_fixtures(const scratch_home& home) {
  for (const auto* folder : {BUDI_FIXTURES, BUDI_FIXTURES "/described", BUDI_FIXTURES "/limits"}) {
    for (const auto& agent : fs::directory_iterator{folder}) {
      if (fs::exists(agent.path() / "home"))
        fs::copy(agent.path() / "home", home.path(),
                 fs::copy_options::recursive | fs::copy_options::skip_existing);
    }
  }
  // The mock gave a call of this session the id of one in Claude Code's other recording.
  fs::remove(
      home.path() /
      ".claude/projects/-home-dev-src-webshop-hotfix/d4117a92-695f-417a-a09a-b31dfd8d9f49.jsonl");
  const auto extensions = home.env().xdg_config_home() / "Code" / "User" / "globalStorage";
  fs::copy(extensions / "rooveterinaryinc.roo-cline", extensions / "kilocode.kilo-code",
           fs::copy_options::recursive);
}

std::vector<std::string> sources_of(const provider& agent, const scratch_home& home) {
  std::vector<std::string> sources;
  for (const auto& root : configured_sources(home.env()).roots) {
    if (root.agent == &agent) std::ranges::copy(sources_under(root), std::back_inserter(sources));
  }
  std::erase_if(sources, [&](const auto& path) { return !agent.stamp(path); });
  return sources;
}

/// Reads as the daemon does, but keeps nothing in memory between turns: each is a restart.
class reader {
 public:
  explicit reader(const provider& agent) : agent_(agent) {}

  void read(const std::string& path, bool from_start = false) {
    for (bool done = false; !done; from_start = false) {
      const auto cursor = load_cursor(store_.db(), std::string{agent_.info().id}, path);
      auto turn = read_source(agent_, from_start ? rewound(cursor) : cursor);
      done = turn.cursor.caught_up;
      enricher_chain{data_.env()}.enrich(turn.messages, now());
      store_.stage({&turn, 1});
      store_.commit();
    }
  }

  std::set<std::string> rows() {
    dictionary names{store_.db()};
    message_table table{store_.db(), names};
    std::set<std::string> found;
    for (auto row = store_.db().query("SELECT id FROM messages"); row.next();) {
      const auto m = table.load(row.integer(0)).value_or(stored_message{}).value;
      const auto& c = m.context;
      // These record no times, so their messages are dated when they are read.
      const bool is_undated = c.provider == "cursor" || c.provider == "continue";
      auto text = fmt::format(
          "{} {} {} {} {} {}+{} {} {} {} {} {} {}", m.key, static_cast<int>(m.kind),
          is_undated ? 0 : epoch_ms(m.time), m.session, m.model, m.tokens.prompt(), m.tokens.output,
          m.cost.effective, c.cwd, c.repo_id, c.branch, c.subagent, m.activity.value);
      for (const auto& one : m.tags)
        text += fmt::format(" {}:{}", one.label.value, name_of(one.label.detail));
      found.insert(text);
    }
    return found;
  }

 private:
  const provider& agent_;
  scratch_home data_;
  usage_store store_{data_.env()};
};

/// Writes the file again in pieces, calling `after_each`.
void rewrite_in_pieces(const scratch_home& home, const std::string& path, std::mt19937& random,
                       const std::function<void()>& after_each) {
  const auto bytes = read_text_if_possible(path);
  home.write(path, "");
  for (std::string_view rest = bytes; !rest.empty();) {
    // Line by line at the least, since parser state matters between any two.
    const auto line_end = std::min(rest.find('\n'), rest.size() - 1) + 1;
    const auto size = random() % 2 == 0 ? line_end : 1 + random() % line_end;
    home.append(path, rest.substr(0, size));
    rest.remove_prefix(size);
    after_each();
  }
}

struct counting_parser final : record_parser {
  explicit counting_parser(const source_cursor& /*cursor*/) {}
  std::string state() override { return {}; }
  void on_record(json_view record, batch_builder& out) override {
    out.add(some_call(record["n"].integer().value_or(0)));
  }
};

}  // namespace

TEST_CASE("every provider gives the same rows however its sources are cut, ordered or repeated") {
  const auto* agent = GENERATE(from_range(all_providers().begin(), all_providers().end()));
  DYNAMIC_SECTION(agent->info().id) {
    const scratch_home home;
    install_fixtures(home);
    auto sources = sources_of(*agent, home);
    reader whole{*agent};
    for (const auto& path : sources) whole.read(path);
    const auto wanted = whole.rows();
    REQUIRE_FALSE(wanted.empty());

    for (const auto& path : sources) whole.read(path, true);
    CHECK(whole.rows() == wanted);

    for (unsigned seed = 0; seed < 3; ++seed) {
      std::mt19937 random{seed};
      std::ranges::shuffle(sources, random);
      reader pieces{*agent};
      for (const auto& path : sources) {
        if (!path.ends_with(".db") && !path.ends_with(".sqlite"))
          rewrite_in_pieces(home, path, random, [&] { pieces.read(path); });
        pieces.read(path);
      }
      CHECK(pieces.rows() == wanted);
    }
  }
}

TEST_CASE("a call says who served it, where its agent records that") {
  using names = std::set<std::string>;
  const auto [id, wanted] = GENERATE(table<std::string, names>({
      {"codex", {"mock", "openai"}},
      {"opencode", {"anthropic", "google", "openai"}},
      {"pi", {"anthropic", "google", "openai"}},
      {"cline", {"openai", "openai-compatible", "openai-native"}},
      {"goose", {"anthropic", "openai"}},
      {"copilot_chat", {"copilot"}},
      {"roo_code", {}},
  }));
  const scratch_home home;
  install_fixtures(home);
  const auto& agent = *find_provider(id);
  names hosts;
  for (const auto& path : sources_of(agent, home)) {
    for (const auto& m : read_source(agent, {.provider = id, .path = path}).messages) {
      if (!m.terms.host.empty()) hosts.insert(m.terms.host);
    }
  }
  CHECK(hosts == wanted);
}

TEST_CASE("a record that is cut at any byte is counted once") {
  const scratch_home home;
  const auto text = "\xEF\xBB\xBF" + claude_line(1) +
                    R"({"type":"user","message":{"content":"naïve 数据"}})" + "\r\n" +
                    claude_line(2);
  for (std::size_t cut = 0; cut <= text.size(); ++cut) {
    const auto first = read_source(*find_provider("claude_code"),
                                   {.path = home.write("s.jsonl", text.substr(0, cut))});
    home.append("s.jsonl", text.substr(cut));
    const auto second = read_source(*find_provider("claude_code"), first.cursor);
    std::set<message_key> keys;
    for (const auto* turn : {&first, &second}) {
      for (const auto& m : turn->messages) keys.insert(m.key);
    }
    CHECK(keys.size() == 3);
    CHECK(second.cursor.tally.skipped_lines == 0);
  }
}

TEST_CASE("a line over the limit is skipped and the file goes on") {
  const scratch_home home;
  constexpr std::size_t limit = 600'000;
  const auto size = GENERATE_COPY(limit - 1, limit, limit + 1, 5 * limit);
  auto line = std::string{R"({"n":1})"};
  line.insert(1, size - line.size(), ' ');
  const auto read = read_lines_with<counting_parser>(
      {.path = home.write("s", line + "\n{\"n\":2}\n")}, {.line_bytes = limit});
  CHECK(read.messages.size() == (size > limit ? 1 : 2));
  CHECK(read.cursor.tally.skipped_lines == (size > limit ? 1 : 0));
}

}  // namespace budi::test
