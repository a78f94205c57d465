#include "net/api/analytics_routes.hpp"

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/api/query_string.hpp"
#include "net/api/quota_json.hpp"
#include "net/api/report_json.hpp"
#include "net/api/session_json.hpp"
#include "net/api/statusline.hpp"
#include "net/api/why_json.hpp"
#include "storage/queries/causes/session_tips.hpp"
#include "storage/queries/reports/detail.hpp"
#include "storage/queries/reports/message_list.hpp"
#include "storage/queries/reports/run_report.hpp"

namespace budi {

namespace {

/// Writes the reply to one request.
class analytics_reply {
 public:
  analytics_reply(database& db, const environment& env, const text_map& query)
      : db_(db),
        env_(env),
        query_(query),
        zone_(zone_in(query)),
        filter_(filter_in(query, zone_)) {}

  std::string answer(const std::string& route) {
    const auto slash = route.find('/');
    const auto head = route.substr(0, slash);
    const auto rest = slash == std::string::npos ? "" : route.substr(slash + 1);
    bool known = true;
    if (head == "sessions") {
      rest.empty() ? session_list() : session(rest);
    } else if (const auto* list = view_with_detail(head); list != nullptr && !rest.empty()) {
      detail_of(*list, rest);
    } else {
      known = totals_route(route) || array_route(route) || page_route(route) || call_route(route) ||
              other_route(route);
    }
    if (!known) throw failure{error_code::not_found, "no such route: GET /analytics/" + route};
    return out_.text();
  }

 private:
  std::string parameter(std::string_view name) const { return value_in(query_, name); }
  report overall() { return run_report(db_, {.filter = filter_}); }
  report all_rows(const view& which) { return run_view(db_, which, filter_, zone_, 0).shown; }
  void write_array(const view& which) { write_rows(out_, db_, which, all_rows(which)); }

  void write_summary() {
    const auto found = overall();
    out_.object([&] {
      write_fields(out_, summary_fields(found.total));
      write_unpriced(out_, found);
    });
  }

  bool totals_route(const std::string& route) {
    const auto write_cost = [&] {
      out_.object([&] { write_fields(out_, cost_fields(overall().total)); });
    };
    if (route == "summary") {
      write_summary();
    } else if (route == "cost") {
      write_cost();
    } else if (route == "status_snapshot") {
      out_.object([&] {
        out_.key("summary");
        write_summary();
        out_.key("cost");
        write_cost();
        out_.key("providers");
        write_array(*find_view("providers"));
      });
    } else if (route == "cache-efficiency") {
      const auto sum = overall().total;
      const auto prompt = std::max<std::int64_t>(sum.tokens() - sum.output, 1);
      out_.object([&] {
        write_fields(out_, {{"total_input_tokens", sum.input},
                            {"total_cache_read_tokens", sum.cache_read},
                            {"total_cache_creation_tokens", sum.cache_write},
                            {"cache_hit_rate",
                             static_cast<double>(sum.cache_read) / static_cast<double>(prompt)},
                            {"cache_savings_cents", to_cents(sum.cache_savings)}});
      });
    } else {
      return false;
    }
    return true;
  }

  /// The routes that answer with a bare array.
  bool array_route(const std::string& route) {
    if (route == "providers" || route == "surfaces") {
      write_array(*find_view(route));
    } else if (route == "subagent-cost") {
      write_array(*find_view("subagents"));
    } else if (route == "non_repo") {
      write_rows(out_, db_, folder_view(),
                 run_non_repo(db_, filter_, count_in(query_, "limit")).shown);
    } else if (route == "activity") {
      const text_map views{{"", "daily"},
                           {"hour", "hourly"},
                           {"day", "daily"},
                           {"week", "weekly"},
                           {"month", "monthly"}};
      const auto* which = find_view(value_in(views, parameter("granularity")));
      if (which == nullptr)
        throw failure{error_code::invalid_input, "granularity must be hour, day, week or month"};
      write_array(*which);
    } else {
      return false;
    }
    return true;
  }

  bool page_route(const std::string& route) {
    const auto write = [&](const view& which) {
      out_.object([&] {
        write_page(out_, db_, which,
                   run_view(db_, which, filter_, zone_, count_in(query_, "limit")));
      });
    };
    if (route == "tags") {
      if (parameter("key").empty())
        throw failure{error_code::invalid_input, "name the tag with ?key="};
      write(tag_view(parameter("key")));
      return true;
    }
    const auto* which = find_view(route);
    if (which != nullptr) write(*which);
    return which != nullptr;
  }

  /// The routes that look at single calls.
  bool call_route(const std::string& route) {
    constexpr std::size_t most_options = 5000;
    if (route == "why") {
      write_why();
    } else if (route == "messages") {
      message_list();
    } else if (route == "cost-confidence") {
      write_cost_confidence(out_, db_, filter_);
    } else if (route == "filter-options") {
      const auto limit = std::clamp<std::size_t>(count_in(query_, "limit").value_or(most_options),
                                                 1, most_options);
      out_.object([&] { write_filter_options(out_, db_, filter_, limit); });
    } else {
      return false;
    }
    return true;
  }

  void write_why() {
    const auto why = explain(db_, env_, filter_);
    out_.object([&] { write_explanation(out_, db_, env_, why, count_in(query_, "limit")); });
  }

  std::size_t page_size() const {
    constexpr std::size_t default_limit = 50;
    constexpr std::size_t largest_limit = 200;
    return std::clamp<std::size_t>(count_in(query_, "limit").value_or(default_limit), 1,
                                   largest_limit);
  }

  void message_list() {
    const auto roles = lower_case(parameter("roles"));
    if (!roles.empty() && roles != "assistant" && roles != "all")
      throw failure{error_code::invalid_input, "roles must be assistant or all"};
    message_query wanted{.filter = filter_,
                         .search = parameter("search"),
                         .with_prompts = roles == "all",
                         .ascending = is_true(parameter("sort_asc")),
                         .offset = count_in(query_, "offset").value_or(0),
                         .limit = page_size()};
    if (query_.contains("sort_by")) wanted.sort_by = parameter("sort_by");
    out_.object([&] { write_messages(out_, db_, wanted); });
  }

  bool other_route(const std::string& route) {
    if (route == "statusline") {
      std::vector<budget> budgets;
      try {
        budgets = load_budgets(env_);
      } catch (const failure&) {
        // An editor's status bar still gets its costs; `doctor` reports the file.
      }
      out_.object([&] {
        status_figures{db_, query_, now()}.write(out_, budgets);
        const auto windows =
            quota_book{db_, recent_status_notes(env_), now(), filter_.providers}.states();
        if (!windows.empty()) write_meter_states(out_.key("limits"), windows, now());
      });
    } else if (route == "limits") {
      constexpr std::size_t most_days = 3660;
      quota_query wanted{filter_.providers};
      if (const auto days = count_in(query_, "history_days"))
        wanted.history = std::chrono::days{static_cast<int>(std::min(*days, most_days))};
      const auto found = run_quota_report(db_, env_, wanted, now());
      out_.object([&] { write_quota_report(out_, db_, env_, found); });
    } else if (route == "budgets") {
      write_budgets(out_, measure_budgets(db_, load_budgets(env_), now()));
    } else if (route == "session-health") {
      const auto id = resolve_session(
          db_, query_.contains("session_id") ? parameter("session_id") : "latest", "");
      out_.object([&] {
        const auto one = describe_session(db_, id, filter_.providers);
        write_health(out_, one,
                     advise_on(db_, env_, one, session_steps(db_, id, one.provider)).health);
      });
    } else {
      return false;
    }
    return true;
  }

  void detail_of(const view& list, const std::string& name) {
    const auto found = run_detail(db_, list, name, filter_);
    if (!found) throw failure{error_code::not_found, "no usage for '" + name + "' in this period"};
    out_.object([&] { write_detail(out_, db_, *found); });
  }

  void session_list() {
    session_query wanted{.filter = filter_,
                         .search = parameter("search"),
                         .activity = parameter("activity"),
                         .ascending = is_true(parameter("sort_asc")),
                         .offset = count_in(query_, "offset").value_or(0),
                         .limit = page_size()};
    if (query_.contains("sort_by")) wanted.sort_by = parameter("sort_by");
    const auto list = list_sessions(db_, wanted);
    out_.object([&] {
      out_.key("sessions").objects(list.sessions, [&](const auto& one) {
        write_session(out_, one);
      });
      out_.field("total_count", list.total_count);
    });
  }

  void session(const std::string& path) {
    if (path == "resolve") {
      const auto token = query_.contains("token") ? parameter("token") : "latest";
      const auto id = resolve_session(db_, token, parameter("cwd"));
      return out_.object([&] { write_fields(out_, {{"session_id", id}, {"source", token}}); });
    }
    std::string_view part;
    for (const std::string_view known : {"/curve", "/tags", "/messages", "/why", "/context"}) {
      if (path.ends_with(known)) part = known;
    }
    const auto one =
        describe_session(db_, resolve_session(db_, path.substr(0, path.size() - part.size()), ""),
                         filter_.providers);
    filter_.providers = {one.provider};
    filter_.sessions = {one.id};
    if (part == "/curve") return write_curve(out_, session_steps(db_, one.id, one.provider));
    if (part == "/tags") return write_tags(out_, session_tags(db_, one));
    if (part == "/messages") return message_list();
    if (part == "/why") return write_why();
    if (part == "/context")
      return out_.object([&] { write_session_context(out_, db_, env_, one.provider, one.id); });
    out_.object([&] { write_session(out_, one); });
  }

  database& db_;
  const environment& env_;
  const text_map& query_;
  time_zone zone_;
  usage_filter filter_;
  json_writer out_;
};

}  // namespace

std::string analytics_json(database& db, const environment& env, const std::string& route,
                           const text_map& query) {
  const transaction snapshot{db, transaction::reading};
  return analytics_reply{db, env, query}.answer(route);
}

}  // namespace budi
