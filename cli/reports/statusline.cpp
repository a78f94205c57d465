#include "cli/reports/statusline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/reports/limit_slots.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/error.hpp"
#include "net/api/query_string.hpp"
#include "net/api/quota_json.hpp"
#include "net/api/statusline.hpp"
#include "storage/config/statusline_settings.hpp"
#include "storage/git/checkout_reader.hpp"
#include "storage/git/remotes.hpp"
#include "storage/history/writer_lock.hpp"
#include "storage/os/encoding.hpp"
#include "storage/os/terminal.hpp"
#include "storage/queries/reports/session_health.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr std::string_view separator = " · ";

/// What the host pipes in. It writes after starting budi, which on a busy machine may be much
/// later, so budi waits for a whole object. The time limit matters only to a host that keeps the
/// pipe open and sends none. Editors and prompts may do that, so only Claude Code, and its format,
/// get a long one.
json_document read_host_input(output_format format, const environment& env) {
  const bool expects_input = format == output_format::text || env.get("CLAUDECODE");
  const auto is_whole = [](const std::string& text) {
    return json_document{decode_text(text)}.root().is_object();
  };
  return json_document{decode_text(
      read_piped_input(expects_input ? 1500ms : 100ms, limits::small_file_bytes, is_whole))};
}

/// The result of `work`, or the default if it throws: a status line has no place for errors.
template <class Work>
auto or_nothing(const Work& work) -> decltype(work()) {
  try {
    return work();
  } catch (const std::exception&) {
    return {};
  }
}

/// Older versions of Claude Code give the counts, but no percentage.
std::optional<double> context_fill(json_view context) {
  if (const auto used = context["used_percentage"].number()) return std::clamp(*used, 0.0, 100.0);
  const auto usage = context["current_usage"];
  const auto size = context["context_window_size"].number().value_or(0);
  if (!usage.is_object() || size <= 0) return std::nullopt;
  double tokens = 0;
  for (const auto* name :
       {"input_tokens", "cache_creation_input_tokens", "cache_read_input_tokens"})
    tokens += usage[name].number().value_or(0);
  return std::clamp(100 * tokens / size, 0.0, 100.0);
}

/// The branch and repository of `folder`. Nothing if its checkout is denied or slow to open.
text_map checkout_query(const fs::path& folder, const environment& env) {
  const auto root = find_checkout_root(folder);
  if (!root) return {};
  const auto found = std::make_shared<text_map>();
  const auto blocked = checkout_reader{env.home(), 300ms}.run(*root, [found, at = *root, env] {
    require_readable_checkout(at);
    const auto git = checkout::at(at);
    *found = {{"branch", git.current_branch()}, {"repo_id", repository_id(git, env)}};
  });
  return blocked ? text_map{} : *found;
}

class status_line {
 public:
  explicit status_line(const command_context& context)
      : context_(context), query_(context.args.filters) {
    const auto host = read_host_input(context.args.format, context.env);
    note_ = status_note::of_input(host.root(), now_);
    or_nothing([&] { return leave_status_note(context.env, note_), true; });
    context_fill_ = context_fill(host["context_window"]);
    std::error_code error;
    folder_ = host["cwd"].is_text() ? fs::path{host["cwd"].text()} : fs::current_path(error);
    model_ =
        host["model"][host["model"]["display_name"].text().empty() ? "id" : "display_name"].text();
    query_["session_id"] = host["session_id"].text();
    // `cwd` moves with each `cd`, even out of the project.
    const auto project = host["workspace"]["project_dir"].text();
    query_["project_dir"] = project.empty() ? folder_.string() : std::string{project};
    if (context.args.format == output_format::text) query_.emplace("provider", "claude_code");
    for (const auto& [name, value] : checkout_query(folder_, context.env)) query_[name] = value;
    settings_ = or_nothing([&] { return load_statusline_settings(context.env); });
    budgets_ = or_nothing([&] { return load_budgets(context.env); });
    db_ = or_nothing(
        [&] { return open_for_reports(context.env.database_file(), database::mode::glance); });
    // Where nothing is stored yet, an empty database has stood in, so this one cannot be read.
    if (!db_) throw failure{error_code::failed, "the database cannot be read"};
  }

  std::string text() {
    const transaction snapshot{*db_, transaction::reading};
    const auto format = context_.args.format;
    if (format == output_format::json) return json();
    if (format == output_format::custom && !settings_.format.empty()) return from_template();
    const bool colour = format == output_format::text && !context_.env.get("NO_COLOR");
    auto parts = format == output_format::text ? prefix(colour) : std::vector<std::string>{};
    auto slots = slot_texts(
        context_.args.slots.empty() ? settings_.slots : split(context_.args.slots, ','), colour);
    if (slots.empty())
      slots =
          slot_texts({"1d", "7d", "30d", "budget", note_.windows.empty() ? "" : "limits"}, colour);
    parts.insert(parts.end(), slots.begin(), slots.end());
    if (format != output_format::text && figures().may_lag())
      parts.emplace_back("Cursor lags ~10 min");
    return join(parts, separator);
  }

 private:
  status_figures figures() const { return {*db_, query_, now_}; }

  const limit_slots& windows() const {
    if (!windows_) {
      const auto scope =
          filter_in({{"provider", value_in(query_, "provider")}}, time_zone::local());
      windows_.emplace(*db_, context_.env, note_, scope.providers);
    }
    return *windows_;
  }

  std::string json() const {
    return json_object([&](json_writer& out) {
      figures().write(out, budgets_);
      if (context_fill_) out.field("context_percent", *context_fill_);
      if (!windows().states().empty())
        write_meter_states(out.key("limits"), windows().states(), now_);
    });
  }

  std::vector<std::string> prefix(bool colour) const {
    const auto place = (folder_.parent_path().filename() / folder_.filename()).string();
    std::vector<std::string> parts;
    for (const auto& text : {model_, place, value_in(query_, "branch")}) {
      if (!text.empty()) parts.push_back(painted(text, colour ? ink::dim : ink::plain));
    }
    parts.push_back(painted("budi", colour ? ink::accent : ink::plain));
    if (const auto daemon = running_daemon(context_.env); daemon && colour) {
      parts.back() = fmt::format("\x1b]8;;http://127.0.0.1:{}/\x1b\\{}\x1b]8;;\x1b\\", daemon->port,
                                 parts.back());
    }
    return parts;
  }

  /// The budget that is used most, of those that apply here.
  slot_value budget_slot() const {
    auto here = budgets_;
    const auto repo = value_in(query_, "repo_id");
    std::erase_if(here, [&](const budget& one) {
      return !one.repo.empty() && !names_repository(one.repo, repo);
    });
    if (here.empty()) return {};
    const auto use = std::ranges::max(measure_budgets(*db_, here, now_), {}, &budget_use::used);
    const auto* pace = use.exceeded() ? ", exceeded" : use.ahead_of_pace() ? ", ahead of pace" : "";
    return {percent(use.used(), 1), fmt::format("{} budget{}", name_of(use.budget.period), pace),
            use.exceeded()        ? ink::bad
            : use.ahead_of_pace() ? ink::caution
                                  : ink::good};
  }

  slot_value context_slot() const {
    if (!context_fill_) return {};
    const auto fill = *context_fill_;
    return {percent(fill, 100), "context",
            fill >= 80   ? ink::bad
            : fill >= 50 ? ink::caution
                         : ink::good};
  }

  slot_value slot(const std::string& name) const {
    using std::chrono::days;
    const auto cost = [](std::optional<money> amount, std::string label) {
      return slot_value{amount ? short_dollars(*amount) : "", std::move(label)};
    };
    if (name == "1d" || name == "today") return cost(figures().rolling(days{1}), "1d");
    if (name == "7d" || name == "week") return cost(figures().rolling(days{7}), "7d");
    if (name == "30d" || name == "month") return cost(figures().rolling(days{30}), "30d");
    if (name == "day") return cost(figures().calendar_day(), "today");
    if (name == "session") return cost(figures().session_cost(), name);
    if (name == "message") return cost(figures().prompt_cost(), name);
    if (name == "branch") return cost(figures().branch_cost(), name);
    if (name == "project") return cost(figures().project_cost(), name);
    if (name == "provider") return {figures().active_provider().value_or(""), name};
    if (name == "budget") return budget_slot();
    if (name == "context") return context_slot();
    if (name == "limit_5h") return windows().used(5h);
    if (name == "limit_7d") return windows().used(days{7});
    if (name == "reset_5h") return windows().reset(5h);
    if (name == "reset_7d") return windows().reset(days{7});
    if (name != "health") return {};
    const auto state = judge_health(session_steps(*db_, value_in(query_, "session_id"))).state;
    constexpr std::array inks{ink::dim, ink::good, ink::caution, ink::bad};
    return {state == health_state::insufficient_data ? "" : std::string{name_of(state)}, name,
            inks.at(static_cast<std::size_t>(state))};
  }

  std::vector<std::string> slot_texts(const std::vector<std::string>& names, bool colour) const {
    std::vector<std::string> texts;
    for (const auto& typed : names) {
      const auto name = lower_case(trim(typed));
      for (const auto& value : name == "limits" ? windows().all() : std::vector{slot(name)}) {
        if (!value.text.empty())
          texts.push_back(painted(value.text, colour ? value.colour : ink::plain) + " " +
                          printable(value.label));
      }
    }
    return texts;
  }

  std::string from_template() const {
    return fill_slots(settings_.format, [this](const std::string& name) {
      return name == "limits" ? join(slot_texts({name}, false), separator)
                              : printable(slot(name).text);
    });
  }

  const command_context& context_;
  text_map query_;
  timestamp now_ = now();
  fs::path folder_;
  std::string model_;
  statusline_settings settings_;
  std::vector<budget> budgets_;
  status_note note_;
  std::optional<double> context_fill_;
  std::unique_ptr<database> db_;
  mutable std::optional<limit_slots> windows_;  ///< Worked out when first needed.
};

}  // namespace

int run_statusline(const command_context& context) {
  if (context.args.install) {
    console::line("budi does not edit other programs' settings.");
    console::line(statusline_snippet);
    return exit_ok;
  }
  for (const auto& name : split(context.args.slots, ',')) {
    if (const auto problem = slot_problem(name)) print_warning(*problem);
  }
  const auto text = or_nothing([&] { return status_line{context}.text(); });
  console::line(!text.empty() ? text : context.args.json() ? "{}" : "budi: run `budi doctor`");
  return exit_ok;
}

}  // namespace budi
