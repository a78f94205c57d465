#include "actors/providers/cursor/usage.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "actors/providers/provider.hpp"
#include "actors/reading/editor_storage.hpp"
#include "actors/reading/foreign_store.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/shared_index.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/packing.hpp"
#include "net/crypto.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "storage/os/file_tools.hpp"

namespace budi::cursor {

namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr std::string_view default_url =
    "https://cursor.com/api/dashboard/get-filtered-usage-events";
constexpr std::int64_t page_size = 1000;
constexpr std::int64_t most_pages = 200;
/// Events come up to minutes late, with their original times.
constexpr auto overlap = 6h;

/// A pass fetches one window, newest first, a page at each turn.
struct usage_state {
  timestamp watermark;  ///< The newest event of the last whole pass.
  timestamp newest;
  timestamp window_end;
  std::int64_t pages = 0;

  void fields(auto& visit) { visit(watermark, newest, window_end, pages); }
};

/// What Cursor keeps on this machine. The token is never stored or logged.
struct local_state {
  std::string token;
  std::vector<composer> composers;
};

local_state read_local_state(const std::string& store) {
  local_state local;
  with_store(store, [&](database& db) {
    local = {};
    const auto item = [&](std::string_view key) {
      return db.value<std::string>("SELECT value FROM ItemTable WHERE key = ?", key).value_or("");
    };
    local.token = trim(item("cursorAuth/accessToken"));
    std::erase(local.token, '"');
    const json_document headers{item("composer.composerHeaders")};
    for (const auto one : headers["allComposers"].items()) {
      const auto from = time_in(one["createdAt"]).value_or(end_of_time);
      local.composers.push_back({one["composerId"].string(),
                                 one["workspaceIdentifier"]["uri"]["fsPath"].string(), from - 5s,
                                 time_in(one["lastUpdatedAt"]).value_or(from) + 5min});
    }
  });
  std::ranges::sort(local.composers, std::greater{}, &composer::from);
  return local;
}

std::string session_cookie(const std::string& token) {
  const auto parts = split(token, '.');
  const json_document claims{parts.size() == 3 ? from_base64url(parts[1]) : ""};
  const auto expiry = claims["exp"].number();
  if (claims["sub"].text().empty() ||
      (expiry && *expiry * 1000 < static_cast<double>(epoch_ms(now())))) {
    throw failure{error_code::failed,
                  "Cursor's usage was not fetched: its login is missing or has expired; open "
                  "Cursor and sign in"};
  }
  return fmt::format("WorkosCursorSessionToken={}%3A%3A{}", after_last(claims["sub"].text(), '|'),
                     token);
}

http_response fetch_page(json_view source, const std::string& token, const usage_state& state) {
  constexpr std::chrono::days first_reach{366};
  const auto start =
      state.watermark == timestamp{} ? state.window_end - first_reach : state.watermark - overlap;
  const auto body = json_object([&](json_writer& out) {
    out.field("page", state.pages + 1);
    out.field("pageSize", page_size);
    out.field("startDate", std::to_string(epoch_ms(start)));
    out.field("endDate", std::to_string(epoch_ms(state.window_end)));
  });
  return send_https({"POST",
                     source["url"].string(),
                     {{"Cookie", session_cookie(token)},
                      {"Origin", "https://cursor.com"},
                      {"Referer", "https://cursor.com/dashboard"}},
                     body,
                     {source["ca_file"].string()},
                     10s});
}

/// One entry, whose key is empty.
index_entries last_workspace_in(std::string_view log) {
  constexpr std::string_view marker = "workspacePath=";
  const auto at = log.rfind(marker);
  if (at == std::string_view::npos) return {};
  auto rest = log.substr(at + marker.size());
  rest = rest.substr(0, rest.find('\n'));
  // The path may hold spaces, and other `key=value` pairs may follow it.
  if (const auto equals = rest.find('='); equals != std::string_view::npos)
    rest = rest.substr(0, rest.rfind(' ', equals));
  return {{"", std::string{trim(rest).substr(0, limits::path_bytes)}}};
}

/// By the folder that holds the conversation's transcript.
std::string folder_of_transcript(const fs::path& projects, const std::string& id) {
  std::error_code error;
  for (const auto& project : fs::directory_iterator{projects, error}) {
    const auto stem = project.path() / "agent-transcripts" / fs::path{id}.filename();
    if (fs::exists(stem, error) || stamp_of(stem.string() + ".jsonl"))
      return project_folder(project);
  }
  return {};
}

std::optional<money> cents_in(json_view value) {
  const auto cents = value.is_text() ? parse_number(value.text()) : value.number();
  return cents ? from_dollars(std::max(*cents, 0.0) / 100) : std::nullopt;
}

/// What was charged, with Cursor's fee and discounts. Use that a plan includes is charged nothing,
/// and counts at the value of its tokens, like any other subscription's.
void set_cost(message& call, json_view event) {
  const auto charged = cents_in(event["chargedCents"]);
  if (charged > 0 || contains(event["kind"].text(), "NOT_CHARGED")) {
    call.terms.billed = charged.value_or(0);
    call.edition = 1;  // It replaces that value, which may be higher.
  } else if (const auto value = cents_in(event["tokenUsage"]["totalCents"])) {
    call.terms.billed = *value + (charged ? 0 : cents_in(event["cursorTokenFee"]).value_or(0));
  }
}

class event_reader {
 public:
  event_reader(std::vector<composer> composers, fs::path projects)
      : composers_(std::move(composers)), projects_(std::move(projects)) {}

  void add(json_view event, timestamp time, batch_builder& out) {
    const auto usage = event["tokenUsage"];
    const auto conversation = event["conversationId"].string();
    if (lacks_all(usage, {"inputTokens", "outputTokens", "cacheReadTokens", "cacheWriteTokens",
                          "totalCents"})) {
      return out.unknown("a usage event has counts that budi cannot read");
    }
    // Its counts may still grow, so they are no part of its key.
    message call{.key = hash_of(provider_id, epoch_ms(time), event["model"].text(), conversation),
                 .time = time,
                 .model = event["model"].string()};
    call.tokens = {count_in(usage["inputTokens"]), count_in(usage["outputTokens"]),
                   count_in(usage["cacheWriteTokens"]), count_in(usage["cacheReadTokens"])};
    call.terms.spans_calls = true;
    set_cost(call, event);
    if (call.tokens.total() == 0 && call.terms.billed.value_or(0) == 0) return;
    const auto owner = std::ranges::find_if(composers_, [&](const composer& one) {
      return conversation.empty() ? time >= one.from && time <= one.until : one.id == conversation;
    });
    call.session = owner != composers_.end() ? owner->id : conversation;
    if (owner != composers_.end()) call.context.cwd = owner->folder;
    if (call.context.cwd.empty() && !call.session.empty())
      call.context.cwd = folder_of(call.session);
    if (call.session.empty())
      call.session = "usage-" + format_date(std::chrono::floor<std::chrono::days>(time));
    out.add(std::move(call));
  }

 private:
  const std::string& folder_of(const std::string& id) {
    const auto [entry, added] = folders_.try_emplace(id);
    if (added) entry->second = folder_of_transcript(projects_, id);
    return entry->second;
  }

  std::vector<composer> composers_;
  fs::path projects_;
  text_map folders_;
};

}  // namespace

std::optional<std::string> usage_source(const environment& env) {
  const auto store_in = [](const fs::path& user) { return user / "globalStorage" / "state.vscdb"; };
  const auto editors = editor_user_folders(env);
  const auto user = std::ranges::find_if(editors, [&](const fs::path& one) {
    return editor_surface(store_in(one).generic_string()) == surface::cursor &&
           stamp_of(store_in(one));
  });
  if (user == editors.end()) return std::nullopt;
  return json_object([&](json_writer& out) {
    out.field("store", store_in(*user).string());
    out.field("projects", (env.home() / ".cursor" / "projects").string());
    out.field("url", env.get("BUDI_CURSOR_USAGE_URL").value_or(std::string{default_url}));
    out.field("ca_file", env.get("SSL_CERT_FILE").value_or(""));
  });
}

bool is_usage_source(std::string_view name) { return name.starts_with('{'); }

timestamp add_usage_events(json_view page, std::vector<composer> composers,
                           const fs::path& projects, batch_builder& out) {
  if (lacks_all(page, {"usageEventsDisplay", "totalUsageEventsCount"}))
    out.unknown("the usage API's reply has no events that budi can read");
  event_reader reader{std::move(composers), projects};
  timestamp newest;
  for (const auto event : page["usageEventsDisplay"].items()) {
    const auto time = time_in(event["timestamp"]).value_or(timestamp{});
    newest = std::max(newest, std::min(time, now()));
    reader.add(event, time, out);
  }
  return newest;
}

batch read_usage(source_cursor cursor) {
  const json_document source{cursor.path};
  auto state = unpack<usage_state>(cursor.state);
  // A pass that was interrupted starts over, or it would miss what has come since.
  if (state.pages == 0 || now() - state.window_end > 1min * (1 + state.pages))
    state = {state.watermark, state.watermark, now() + 1min};
  auto local = read_local_state(source["store"].string());
  const auto reply = fetch_page(source.root(), local.token, state);
  const json_document page{reply.body};
  if (reply.status != 200 || !page.root().is_object()) {
    const auto cause = reply.status == 200 ? "the reply was not JSON"
                                           : redacted(describe_failure(reply), local.token);
    throw failure{error_code::failed, "Cursor's usage was not fetched: " + cause +
                                          "; check the network and your Cursor login"};
  }
  if (state.pages == 0) cursor.tally = {};
  batch_builder out{std::move(cursor)};
  state.newest = std::max(state.newest, add_usage_events(page.root(), std::move(local.composers),
                                                         source["projects"].text(), out));
  const auto events = page["usageEventsDisplay"].items();
  // Pages can overlap, so the total alone does not prove that the last one has come.
  const auto total = count_in(page["totalUsageEventsCount"]);
  const bool done =
      events.empty() || (state.pages == 0 && total > 0 && std::ssize(events) >= total);
  if (!done && ++state.pages >= most_pages)
    out.skip(fmt::format("the usage API has more than the limit of {} pages", most_pages));
  if (done || state.pages >= most_pages) state = {state.newest};
  out.cursor().caught_up = state.pages == 0;
  out.cursor().state = pack(state);
  return out.finish();
}

std::string project_folder(const fs::path& project) {
  return look_up(project / "worker.log", "", last_workspace_in);
}

}  // namespace budi::cursor
