#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <set>

#include "actors/service.hpp"
#include "cli/terminal/charts.hpp"
#include "messages/basics/json.hpp"
#include "storage/history/writer_lock.hpp"

namespace budi {

/// How a command reaches the one writer: the running daemon, or, when there is none, the same
/// actors run in this process under the same lock.
class daemon_link {
 public:
  /// Waits while another command holds the lock.
  explicit daemon_link(const environment& env);

  /// The JSON of a successful reply. Any other is thrown.
  std::string call(const http_request& request);
  std::string get(const std::string& path, const text_map& query = {});
  std::string post(const std::string& path, const text_map& query = {});
  /// Like `post`. While it waits, `show_progress` is called now and then if a bar can be seen.
  std::string post(const std::string& path, const text_map& query,
                   const std::function<void()>& show_progress);

  /// Reads what is new in the transcripts, and returns the reply of `/sync`.
  std::string catch_up(const text_map& query = {});

  /// False if it has reached a daemon.
  bool runs_own_actors() const { return own_ != nullptr; }

 private:
  void connect();
  void tell_of_set_aside();
  http_response ask_for_this_shell(http_request request) const;

  const environment& env_;
  std::optional<writer_lock> lock_;
  std::unique_ptr<service> own_;
  std::optional<daemon_info> daemon_;  ///< Unless there is `own_`.
  std::set<std::filesystem::path> known_set_aside_;
};

/// `{name: "true"}` for each of the flags that is set.
text_map flags_of(std::initializer_list<std::pair<std::string, bool>> flags);

}  // namespace budi
