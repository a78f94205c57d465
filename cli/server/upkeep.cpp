#include "cli/server/upkeep.hpp"

#include <algorithm>

#include "net/http/http_client.hpp"
#include "net/http/responses.hpp"
#include "net/log.hpp"
#include "net/server/admin/budget_alerts.hpp"

namespace budi {

using namespace std::chrono_literals;

namespace {

delivery post_text(outgoing_request request, const std::string& text, const wake_signal& stop) {
  request.body = json_object([&](json_writer& out) { out.field("text", text); });
  const auto reply = send_https(request, &stop);
  if (reply.status / 100 == 2) return delivery::done;
  // The address is the webhook's password.
  log_warning("cannot tell the webhook of a budget, and will try again: " +
              redacted(describe_failure(reply), request.url));
  return reply.status == 400 ? delivery::refused : delivery::failed;
}

}  // namespace

repeating_task::repeating_task(sql_pool& pool, std::chrono::milliseconds first_pause,
                               std::function<std::chrono::milliseconds()> work)
    : pool_(pool), thread_([&stop = pool.stopping(), first_pause, work = std::move(work)] {
        for (auto pause = first_pause; !wait_until(stop.handle(), readiness::readable, pause);) {
          try {
            pause = work();
          } catch (const std::exception& problem) {
            if (!stop.is_raised()) log_warning(problem.what());
            pause = 1min;
          }
        }
      }) {}

repeating_task::~repeating_task() {
  pool_.stop();
  thread_.join();
}

std::chrono::milliseconds budget_watch::operator()() {
  using std::chrono::milliseconds;
  const auto start = std::chrono::steady_clock::now();
  const auto changes = api_.changes();
  if (changes_seen_ == changes && start - looked_at_ < 1min) return 1s;
  if (!tell_passed_budgets(pool_, api_.cache(), now(), [&](const std::string& text) {
        return post_text(webhook_, text, pool_.stopping());
      })) {
    changes_seen_.reset();
    return retry_pause_ = std::clamp<milliseconds>(2 * retry_pause_, 1s, 5min);
  }
  changes_seen_ = changes;
  looked_at_ = start;
  retry_pause_ = {};
  // In a large workspace something has always changed, and looking may take a fiftieth of the time.
  const auto took = std::chrono::ceil<milliseconds>(std::chrono::steady_clock::now() - start);
  return std::clamp<milliseconds>(50 * took, 1s, 1min);
}

}  // namespace budi
