#include "actors/providers/amp.hpp"

#include <algorithm>

#include "actors/reading/conversation.hpp"
#include "actors/reading/editor_storage.hpp"
#include "actors/reading/json_records.hpp"
#include "actors/reading/progress.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view provider_id = "amp";

class thread_reader {
 public:
  thread_reader(json_view thread, batch_builder& out) : thread_(thread), out_(out) {
    talk_ = {.session = fs::path{out.cursor().path}.stem().string(),
             .time = time_in(thread["created"]).value_or(modified_time(out.cursor()))};
    const auto trees = thread["env"]["initial"]["trees"].items();
    if (trees.empty()) return;
    constexpr std::string_view heads = "refs/heads/";
    const auto repository = trees[0]["repository"];
    talk_.cwd = path_in_uri(trees[0]["uri"].text());
    if (repository["ref"].text().starts_with(heads)) talk_.branch = repository["ref"].text();
    hints_ = {.remote = repository["url"].string(), .branch_time = talk_.time};
  }

  void read() {
    if (lacks_all(thread_, {"messages"}))
      out_.unknown("a thread has no messages that budi can read");
    for (const auto said : thread_["messages"].items()) {
      said["role"].text() == "assistant" ? on_reply(said) : on_user(said);
      ++index_;
    }
    for (const auto event : thread_["usageLedger"]["events"].items()) on_ledger_event(event);
  }

 private:
  /// A fork copies messages with their numbers and times.
  message make(json_view said, json_view time, message_kind kind) {
    const auto own_time = time_in(time);
    talk_.time = own_time.value_or(talk_.time);
    auto made = talk_.make(hash_of(provider_id, own_time ? "" : talk_.session,
                                   epoch_ms(own_time.value_or(timestamp{})),
                                   said["messageId"].integer().value_or(index_)),
                           kind);
    made.hints = hints_;
    if (index_ <= thread_["forkPointIndex"].integer().value_or(-1)) made.standing = standing::copy;
    return made;
  }

  void on_user(json_view said) {
    for (const auto block : said["content"].items()) {
      const auto status = block["run"]["status"].text();
      if (status.empty() || status == "in-progress" || status == "queued") continue;
      const auto outcome = status == "done"    ? tag_detail::success
                           : status == "error" ? tag_detail::error
                                               : tag_detail::denied;
      if (auto amendment = tools_.finish(block["toolUseID"].text(), outcome))
        out_.add(std::move(*amendment));
    }
    const auto text = text_in(said["content"]);
    if (text.empty() || said["role"].text() != "user") return;
    talk_.hear(text);
    out_.add(make(said, said["meta"]["sentAt"], message_kind::prompt));
  }

  void on_reply(json_view said) {
    const auto usage = said["usage"];
    if (lacks_all(usage, {"inputTokens", "outputTokens"}) ||
        (!usage.is_object() && holds_counts(said)))
      out_.unknown("a reply has usage that budi cannot read");
    if (!usage.is_object()) return;
    auto call = make(said, usage["timestamp"], message_kind::call);
    call.model = usage["model"].text();
    token_counts used{count_in(usage["inputTokens"]), count_in(usage["outputTokens"]),
                      count_in(usage["cacheCreationInputTokens"]),
                      count_in(usage["cacheReadInputTokens"])};
    // For other vendors, Amp files the uncached input under cache creation.
    if (!contains(call.model, "claude") && used.input == 0) std::swap(used.input, used.cache_write);
    call.set_usage(used);
    call.edition = edition_by_progress(used);
    if (call.is_billed())
      replies_.push_back({said["messageId"].integer().value_or(index_), used.output});
    for (const auto block : said["content"].items()) {
      if (block["type"].text() != "tool_use") continue;
      tools_.start(call, block["id"].text(), block["name"].text());
      add_file_hints(call, block["name"].text(), block["input"]);
    }
    out_.add(std::move(call));
  }

  /// The ledger repeats the replies that have usage, and alone has the others and the side calls.
  void on_ledger_event(json_view event) {
    const auto tokens = event["tokens"];
    if (lacks_all(tokens, {"input", "output"}))
      return out_.unknown("the ledger has usage that budi cannot read");
    const auto time = time_in(event["timestamp"]);
    talk_.time = time.value_or(talk_.time);
    auto call = talk_.make(
        hash_of(provider_id, "ledger", time ? "" : talk_.session, event["timestamp"].text(),
                event["id"].text(), count_in(event["toMessageId"])),
        message_kind::call);
    call.provisional = true;
    call.hints = hints_;
    call.model = event["model"].text();
    call.tokens = {count_in(tokens["input"]), count_in(tokens["output"])};
    const auto operation = event["operationType"].text();
    const bool is_reply = operation.empty() || operation == "inference";
    if (!is_reply) call.context.subagent = "side call";
    const auto to = event["toMessageId"].integer();
    const auto repeated = std::ranges::find_if(replies_, [&](const counted_reply& reply) {
      return is_reply && (to ? *to == reply.number : call.tokens.output == reply.output);
    });
    if (repeated != replies_.end()) return out_.withdraw(call.key);
    if (call.tokens.total() != 0) out_.add(std::move(call));
  }

  struct counted_reply {
    std::int64_t number = 0;
    std::int64_t output = 0;
  };

  json_view thread_;
  batch_builder& out_;
  conversation talk_;
  raw_hints hints_;
  tool_tracker tools_;
  std::vector<counted_reply> replies_;
  std::int64_t index_ = 0;
};

class amp_threads final : public provider {
 public:
  provider_info info() const override { return {provider_id, "Amp", 2}; }
  std::vector<fs::path> homes(const environment& env) const override {
    return {env.xdg_data_home() / "amp"};
  }
  std::vector<fs::path> watch_roots(const fs::path& home) const override {
    return {home / "threads"};
  }
  bool descends_into(std::string_view /*folder*/) const override { return false; }
  std::optional<std::string> source_of(std::string_view file) const override {
    return source_if(ends_with_ignoring_case(file, ".json"), file);
  }

  batch read(source_cursor cursor) const override {
    return read_document(cursor, [](json_view thread, batch_builder& out) {
      thread_reader{thread, out}.read();
    });
  }
};

}  // namespace

const provider& amp_provider() {
  static const amp_threads instance;
  return instance;
}

}  // namespace budi
