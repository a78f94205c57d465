#include "net/push/push_run.hpp"

#include "net/crypto.hpp"
#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"

namespace budi {

using namespace std::chrono_literals;

namespace {

/// A server error that may be due to one message. With `Retry-After`, the server says that it is
/// not.
bool may_be_about_content(const http_response& response) {
  return response.status >= 500 && !retry_after_of(response);
}

}  // namespace

http_response push_run::deliver(const outgoing_request& request, patience how) {
  constexpr int tries = 4;
  constexpr auto longest_wait = 2min;
  backoff_.reset();
  for (int tried = 1;; ++tried) {
    auto response = send_https(request);
    if (how == patience::at_once && may_be_about_content(response)) return response;
    const bool passing = response.status == 0 || response.status == 429 || response.status >= 500;
    const auto pause = backoff_.after_failure(longest_wait, retry_after_of(response));
    if (!passing || tried == tries || pause > longest_wait) return response;
    calls_.wait(pause, redacted(describe_failure(response), config_.token));
  }
}

push_run::attempt push_run::post(std::span<const push_item> items, patience how) {
  attempt made{.batch_id = random_uuid()};
  const auto body = push_request_json(config_, made.batch_id, now(), items);
  made.response = deliver(config_.request(push_route, body), how);
  if (made.response.status == 401) {
    if (const auto stored = calls_.reload(); stored && stored->target() == config_.target())
      config_.token = stored->token;
    made.response = deliver(config_.request(push_route, body), how);
  }
  if (made.response.status == 200) made.outcomes = read_push_reply(made.response.body, items);
  return made;
}

void push_run::record(std::span<const push_item> items, attempt answered) {
  auto outcomes = std::move(answered.outcomes)
                      .value_or(std::vector{outcome_for(
                          items[0], false, "failed: " + error_text(answered.response))});
  ++totals_.batches;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    auto& one = outcomes[i];
    one.response = redacted(one.response, config_.token);
    if (!one.stored) {
      if (totals_.failed++ == 0) totals_.first_failure = one.response;
      continue;
    }
    ++(one.response == "persisted" ? totals_.persisted : totals_.deduplicated);
    if (one.response == deduplicated_as_lower) ++totals_.kept_higher;
    if (items[i].is_withdrawn) one.response = withdrawal_confirmed;
    last_accepted_ = items[i];
    last_accepted_->is_confirmed = true;
  }
  calls_.record({config_.target(), answered.batch_id, std::move(outcomes)});
}

bool push_run::stop(const http_response& response) {
  totals_.error = response.status == 200
                      ? "the reply was not a push response; check the address in push.toml"
                      : redacted(describe_failure(response), config_.token);
  if (response.status == 401) totals_.error += "; run `budi push login` with a valid key";
  return false;
}

bool push_run::is_server_up(std::span<const push_item> failing) {
  for (const auto& sample : last_accepted_ ? std::vector{*last_accepted_} : calls_.samples()) {
    if (failing.size() == 1 && sample.value.key == failing[0].value.key) continue;
    // Either the failing batch has waited for an outage to pass, or the sample does.
    auto made = post({&sample, 1}, has_bad_messages_ ? patience::wait : patience::at_once);
    if (!made.outcomes && may_be_about_content(made.response)) continue;
    if (!made.outcomes) return false;
    if (!sample.is_confirmed) {
      sent_early_.insert(sample.value.key);
      record({&sample, 1}, std::move(made));
    }
    last_accepted_ = sample;
    last_accepted_->is_confirmed = true;
    has_bad_messages_ = true;
    return true;
  }
  return false;
}

bool push_run::send_batch(std::span<const push_item> items) {
  // A server that refuses one message after another is refusing us, not them.
  constexpr int most_refusals = 5;
  // A message must fail this often, each time followed by a success, before it is blamed.
  constexpr int rounds_alone = 2;
  auto made = post(items, has_bad_messages_ ? patience::at_once : patience::wait);
  for (int round = 1; may_be_about_content(made.response); ++round) {
    if (!is_server_up(items)) return stop(made.response);
    if (items.size() > 1 || round == rounds_alone) break;
    made = post(items, patience::at_once);
  }
  const int status = made.response.status;
  const bool is_refusal = status == 400 || status == 413 || status == 422;
  if (!made.outcomes && !is_refusal && !may_be_about_content(made.response))
    return stop(made.response);
  if (!made.outcomes && items.size() > 1) {
    const auto middle = items.begin() + std::ssize(items) / 2;
    return send({items.begin(), middle}) && send({middle, items.end()});
  }
  if (made.outcomes) refused_in_a_row_ = 0;
  if (is_refusal && ++refused_in_a_row_ > most_refusals) return stop(made.response);
  record(items, std::move(made));
  return true;
}

bool push_run::send(std::vector<push_item> items) {
  std::erase_if(items, [&](const push_item& item) { return sent_early_.contains(item.value.key); });
  return items.empty() || send_batch(items);
}

}  // namespace budi
