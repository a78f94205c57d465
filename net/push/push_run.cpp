#include "net/push/push_run.hpp"

#include "net/crypto.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"

namespace budi {

using namespace std::chrono_literals;

http_response push_run::deliver(const outgoing_request& request) {
  constexpr int tries = 4;
  constexpr auto longest_wait = 2min;
  backoff_.reset();
  for (int tried = 1;; ++tried) {
    auto response = send_https(request);
    const bool passing = response.status == 0 || response.status == 429 || response.status >= 500;
    const auto pause = backoff_.after_failure(longest_wait, retry_after_of(response));
    if (!passing || tried == tries || pause > longest_wait) return response;
    calls_.wait(pause, redacted(describe_failure(response), config_.token));
  }
}

http_response push_run::deliver_batch(const std::string& body) {
  auto response = deliver(config_.request(push_route, body));
  if (response.status != 401) return response;
  if (const auto stored = calls_.reload(); stored && stored->target() == config_.target())
    config_.token = stored->token;
  return deliver(config_.request(push_route, body));
}

void push_run::record(const std::string& batch_id, std::vector<push_outcome> outcomes) {
  ++totals_.batches;
  for (auto& one : outcomes) {
    one.response = redacted(one.response, config_.token);
    ++(!one.stored                   ? totals_.failed
       : one.response == "persisted" ? totals_.persisted
                                     : totals_.deduplicated);
  }
  calls_.record({config_.target(), batch_id, std::move(outcomes)});
}

bool push_run::send(std::span<const message> messages) {
  // A server that refuses one message after another is refusing us, not them.
  constexpr int most_refusals = 5;
  const auto batch_id = random_uuid();
  const auto response = deliver_batch(push_request_json(config_, batch_id, now(), messages));
  if (auto outcomes =
          response.status == 200 ? read_push_reply(response.body, messages) : std::nullopt) {
    refused_in_a_row_ = 0;
    record(batch_id, std::move(*outcomes));
    return true;
  }
  const bool about_content =
      response.status == 400 || response.status == 413 || response.status == 422;
  if (about_content && messages.size() > 1) {
    return send(messages.first(messages.size() / 2)) && send(messages.subspan(messages.size() / 2));
  }
  if (about_content && ++refused_in_a_row_ <= most_refusals) {
    record(batch_id, {outcome_for(messages[0], false, "failed: " + error_text(response))});
    return true;
  }
  totals_.error = response.status == 200
                      ? "the reply was not a push response; check the address in push.toml"
                      : redacted(describe_failure(response), config_.token);
  if (response.status == 401) totals_.error += "; run `budi push login` with a valid key";
  return false;
}

}  // namespace budi
