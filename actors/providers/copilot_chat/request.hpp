#pragma once

#include <map>
#include <optional>
#include <string>

#include "actors/reading/batch_builder.hpp"
#include "messages/basics/json.hpp"

namespace budi::copilot_chat {

inline constexpr std::string_view provider_id = "copilot_chat";

/// One user turn of a chat, which may stand for many model calls. It keeps the few fields that we
/// need, by their path, so that a log can set them whole or one at a time.
class request {
 public:
  /// Sets the value at `path`, which is dotted and empty for the whole request. What has been
  /// reported was paid for, so nothing is ever unset.
  void set(const std::string& path, json_view value);

  const std::optional<label>& activity() const { return activity_; }
  /// `place` gives the session, folder and activity.
  void add_to(batch_builder& out, message place) const;

 private:
  /// A call that compacted the conversation, which is not in the request's own counts.
  struct summary {
    std::string model;
    token_counts tokens;
    bool has_unique_id = false;
  };

  void add_summary(json_view one);
  void add_summaries_to(batch_builder& out, message call) const;
  token_counts tokens() const;
  std::string text(const std::string& path) const;
  std::int64_t largest(std::initializer_list<const char*> paths) const;
  std::string model() const;
  /// `copilot`, or whom the user's own key is for.
  std::string vendor() const;

  std::map<std::string, std::string> texts_;
  std::map<std::string, std::int64_t> counts_;
  std::optional<timestamp> time_;
  std::optional<label> activity_;
  std::optional<money> credits_;
  std::map<std::string, token_counts> model_totals_;
  std::map<message_key, summary> summaries_;
  message tools_;
  bool has_unknown_usage_ = false;
  bool has_stray_counts_ = false;  ///< Not where we look, though perhaps only repeats.
};

}  // namespace budi::copilot_chat
