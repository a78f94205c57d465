#include "storage/pricing/model_names.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "messages/basics/text.hpp"

namespace budi {

namespace {

/// The LiteLLM manifest lists these families under their maker.
constexpr std::array<std::pair<std::string_view, std::string_view>, 10> makers{
    {{"grok", "xai"},
     {"gemini", "gemini"},
     {"deepseek", "deepseek"},
     {"kimi", "moonshot"},
     {"glm", "zai"},
     {"minimax", "minimax"},
     {"qwen", "dashscope"},
     {"mistral", "mistral"},
     {"codestral", "mistral"},
     {"devstral", "mistral"}}};
/// Without punctuation, and as part of any name that a user has given them, such as `my-ollama`.
constexpr std::array<std::string_view, 9> local_runtimes{"ollama",      "lmstudio",  "llamacpp",
                                                         "llamaserver", "llamaswap", "llamafile",
                                                         "localai",     "vllm",      "mlx"};
constexpr std::array<std::string_view, 6> efforts{"-thinking", "-xhigh", "-high",
                                                  "-medium",   "-low",   "-minimal"};
/// Each chooses a route, a context window or a revision.
constexpr std::array<std::string_view, 12> markers{"[#m]",   "[###k]",   "-1m",     ":nitro",
                                                   ":floor", ":exacto",  ":latest", ":cloud",
                                                   "-cloud", "@default", "@latest", "-maas"};

/// Whether `name` ends in `pattern`, where `#` stands for a digit.
bool ends_like(std::string_view name, std::string_view pattern) {
  return name.size() > pattern.size() &&
         std::ranges::equal(name.substr(name.size() - pattern.size()), pattern,
                            [](char c, char p) { return p == '#' ? is_ascii_digit(c) : c == p; });
}

template <class Patterns>
bool drop_suffix(std::string& name, const Patterns& patterns) {
  const auto found = std::ranges::find_if(patterns, [&](auto p) { return ends_like(name, p); });
  if (found == patterns.end()) return false;
  name.resize(name.size() - std::string_view{*found}.size());
  return true;
}

void drop_date(std::string& name) {
  drop_suffix(name, std::array{"-########", "@########", "-####-##-##"});
}

/// `claude-4.6-opus-high` becomes `claude-opus-4-6-high`.
std::string in_claude_order(std::string name) {
  if (!name.starts_with("claude-")) return name;
  std::ranges::replace(name, '.', '-');
  auto parts = split(name, '-');
  const auto family = std::find_if(parts.begin() + 1, parts.end(),
                                   [](const auto& part) { return !is_ascii_digit(part[0]); });
  // Claude 3 names had the version first.
  if (family != parts.end() && parts[1] != "3") std::rotate(parts.begin() + 1, family, family + 1);
  return join(parts, "-");
}

struct routed_name {
  std::vector<std::string> hosts;
  std::string model;
};

/// Also for an ARN, whose last part may be a model's id.
routed_name without_routers(std::string_view lower) {
  routed_name routed{split(lower, '/')};
  if (routed.hosts.empty()) return routed;
  routed.model = std::move(routed.hosts.back());
  routed.hosts.pop_back();
  // Plugins for this subscription put its name before the model's.
  if (constexpr std::string_view plan = "antigravity-"; routed.model.starts_with(plan))
    routed.model.erase(0, plan.size());
  // As in `openai:gpt-5.4`, but not a size (`mistral:7b`) or a fine-tuned model (`ft:gpt-4o:...`).
  const auto end = routed.model.find_first_not_of("abcdefghijklmnopqrstuvwxyz-_");
  if (end == std::string::npos || end < 3 || !contains(":,", routed.model.substr(end, 1)))
    return routed;
  const auto rest = routed.model.substr(end + 1);
  if (contains(rest, "-") && is_ascii_letter(rest[0])) {
    routed.hosts.push_back(routed.model.substr(0, end));
    routed.model = rest;
  }
  return routed;
}

/// `:high` and `(high)` become `-high`.
void tidy_effort(std::string& name) {
  for (const auto effort : efforts) {
    const std::string word{effort.substr(1)};
    if (drop_suffix(name, std::array{":" + word, " (" + word + ")", "(" + word + ")"}))
      name += effort;
  }
}

/// The dot in a version, which is also written `5-4` and `5p4`.
std::size_t version_mark(std::string_view name, std::size_t from = 1) {
  for (auto i = from; i + 1 < name.size(); ++i) {
    if (contains(".-p", name.substr(i, 1)) && is_ascii_digit(name[i - 1]) &&
        is_ascii_digit(name[i + 1]))
      return i;
  }
  return std::string_view::npos;
}

/// Amazon Bedrock's `[REGION.]VENDOR.MODEL[-v1:0]`.
struct bedrock_id {
  std::string scope;  ///< `global.` or `regional.`, which costs more, and the vendor.
  std::string model;
};

std::optional<bedrock_id> parse_bedrock(const std::string& name) {
  for (const std::string vendor : {"anthropic.", "openai."}) {
    const auto at = name.find(vendor);
    if (at == std::string::npos || (at > 0 && name[at - 1] != '.')) continue;
    bedrock_id id{(name.starts_with("global.") ? "global." : "regional.") + vendor,
                  name.substr(at + vendor.size())};
    drop_suffix(id.model, std::array{"-v#:#", "-v#", "-#:#"});
    return id;
  }
  return std::nullopt;
}

/// Ever plainer forms of a name that has no router.
std::vector<std::string> plainer_forms(std::string name) {
  std::vector<std::string> forms{name};
  const auto offer = [&](const std::string& form) {
    if (std::ranges::count(forms, form) == 0) forms.push_back(form);
  };
  while (drop_suffix(name, markers)) offer(name);
  tidy_effort(name);
  const auto bedrock = parse_bedrock(name);
  name = in_claude_order(bedrock ? bedrock->model : name);
  const auto offer_plain = [&] {
    offer((bedrock ? bedrock->scope : "") + name);
    if (bedrock && bedrock->scope.starts_with("global.")) offer(name);
    const auto mark = version_mark(name);
    if (!bedrock && mark != std::string::npos && !name.starts_with("claude-"))
      offer(std::string{name}.replace(mark, 1, "."));
  };
  offer_plain();
  while (drop_suffix(name, efforts)) offer_plain();
  drop_date(name);
  offer_plain();
  return forms;
}

/// `fireworks-ai` and `togetherai` as the built-in table has them.
std::string plain_host(std::string host) {
  if (host == "togetherai") return "together";
  drop_suffix(host, std::array{"-ai", "_ai"});
  return host;
}

}  // namespace

std::vector<std::string> lookup_names(std::string_view model) {
  const auto lower = lower_case(trim(model));
  std::vector<std::string> names;
  const auto offer = [&](std::string name) {
    if (std::ranges::count(names, name) == 0) names.push_back(std::move(name));
  };
  auto whole = lower;
  const auto [hosts, bare] = without_routers(lower);
  for (; contains(whole, "/"); whole.erase(0, whole.find('/') + 1)) offer(whole);
  if (whole != bare) offer(whole);
  const auto forms = plainer_forms(bare);
  for (const auto& host : hosts) {
    for (const auto& form : forms) offer(plain_host(host) + "/" + form);
  }
  for (const auto& form : forms) {
    for (const auto& [family, maker] : makers) {
      if (form.starts_with(family)) offer(std::string{maker} + "/" + form);
    }
    offer(form);
  }
  return names;
}

bool is_free_of_charge(std::string_view model) {
  const auto [hosts, name] = without_routers(lower_case(model));
  if (name.ends_with(":free")) return true;
  // Ollama also passes calls on to its paid service.
  if (name.ends_with("cloud")) return false;
  return std::ranges::any_of(hosts, [](std::string host) {
    std::erase_if(host, [](char c) { return !is_ascii_alphanumeric(c); });
    const auto is_named = [&](std::string_view part) { return contains(host, part); };
    return std::ranges::any_of(local_runtimes, is_named) && !is_named("cloud");
  });
}

model_identity model_identity::of(std::string_view model) {
  auto name = without_routers(lower_case(model)).model;
  while (drop_suffix(name, markers)) continue;
  tidy_effort(name);
  if (const auto bedrock = parse_bedrock(name)) name = bedrock->model;
  auto [plain, effort] = display_model(in_claude_order(name));
  for (auto mark = version_mark(plain); mark != std::string::npos;
       mark = version_mark(plain, mark + 1))
    plain[mark] = '.';
  return {plain, effort};
}

model_display display_model(std::string_view model) {
  std::string name{model};
  // A family's only size can be called "medium" (Mistral); a version marks an appended effort.
  if (std::ranges::any_of(name, is_ascii_digit)) {
    while (drop_suffix(name, efforts)) continue;
  }
  const std::string effort{model.substr(std::min(name.size() + 1, model.size()))};
  drop_date(name);
  return {name, effort};
}

}  // namespace budi
