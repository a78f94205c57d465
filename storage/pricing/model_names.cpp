#include "storage/pricing/model_names.hpp"

#include <algorithm>
#include <array>

#include "messages/text.hpp"

namespace budi {

namespace {

constexpr std::array<std::string_view, 18> routers{
    "openrouter/", "github_copilot/", "github-copilot/", "copilot/", "anthropic/",  "openai/",
    "azure/",      "bedrock/",        "vertex_ai/",      "google/",  "gemini/",     "models/",
    "xai/",        "x-ai/",           "deepseek/",       "qwen/",    "moonshotai/", "z-ai/"};
/// The LiteLLM manifest lists these vendors' models under a prefix.
constexpr std::array<std::string_view, 3> vendor_prefixes{"xai/", "gemini/", "deepseek/"};
constexpr std::array<std::string_view, 5> efforts{"-thinking", "-xhigh", "-high", "-medium",
                                                  "-low"};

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

}  // namespace

std::vector<std::string> lookup_names(std::string_view model) {
  auto name = lower_case(trim(model));
  std::vector<std::string> names{name};
  const auto offer = [&] {
    if (name != names.back()) names.push_back(name);
  };
  drop_suffix(name, std::array{"[1m]"});
  offer();
  for (const auto router : routers) {
    if (name.starts_with(router)) name.erase(0, router.size());
    offer();
  }
  name = in_claude_order(name);
  offer();
  while (drop_suffix(name, efforts)) offer();
  if (contains(name, "anthropic.")) drop_suffix(name, std::array{"-v#:#", "-v#"});
  offer();
  drop_date(name);
  offer();
  for (const auto prefix : vendor_prefixes) names.push_back(std::string{prefix} + name);
  return names;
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
