#include "storage/pricing/model_pattern.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "messages/basics/text.hpp"
#include "storage/pricing/model_names.hpp"
#include "storage/pricing/price_candidates.hpp"

namespace budi {

namespace {

/// As a prefix, these name who made the model. Any other names a host, which has its own prices.
constexpr std::array<std::string_view, 12> maker_prefixes{
    "anthropic/", "openai/",    "google/",  "gemini/", "xai/",        "x-ai/",
    "deepseek/",  "mistralai/", "mistral/", "qwen/",   "moonshotai/", "z-ai/"};

/// The family comes before the version, but for Claude 3.
std::string claude_id(std::string name) {
  std::ranges::replace(name, '.', '-');
  const bool is_prefix = name.ends_with('*');
  auto parts = split(std::string_view{name}.substr(0, name.size() - (is_prefix ? 1 : 0)), '-');
  const auto is_version = [](const std::string& part) { return part.size() == 1; };
  const auto rest = std::span{parts}.subspan(1);
  const auto family = std::ranges::find_if_not(rest, is_version);
  if (family == rest.end()) return name;
  std::rotate(rest.begin(), family, family + 1);
  const auto end = std::find_if_not(rest.begin() + 1, rest.end(), is_version);
  if (rest.size() > 1 && rest[1] == "3") std::rotate(rest.begin(), rest.begin() + 1, end);
  return join(parts, "-") + (!is_prefix ? "" : name.ends_with("-*") ? "-*" : "*");
}

/// Equal for the ways of writing one name, such as `GPT 5.4`, `gpt-5-4` and `gpt_5p4`.
std::string key_of(std::string_view name) {
  std::string key{name};
  std::ranges::replace_if(
      key, [](char c) { return c == '_' || c == '@'; }, '-');
  // A date is written with or without dashes.
  if (const auto at = key.find("-202");
      at != std::string::npos && parse_date(key.substr(at + 1, 10)))
    key.erase(at + 8, 1).erase(at + 5, 1);
  key = model_id_of(key);
  for (std::size_t i = 1; i + 1 < key.size(); ++i) {
    if ((key[i] != '-' && key[i] != 'p') || !is_ascii_digit(key[i - 1])) continue;
    // A minor version is short, unlike a date, and has no unit, unlike the size in `qwen3-32b`.
    const auto end = std::min(key.find_first_not_of("0123456789", i + 1), key.size());
    if (end > i + 1 && end <= i + 3 && !is_ascii_letter(key[end])) key[i] = '.';
  }
  return key;
}

/// The key of a model whatever its host, effort and date, and whichever name its maker gives it.
std::string plain_key_of(std::string_view id) {
  auto name = model_identity::of(id).name;
  for (const std::string_view suffix : {"-latest", ".0"}) {
    if (name.ends_with(suffix)) name.resize(name.size() - suffix.size());
  }
  // Some agents leave the word out, and the built-in table knows where that is safe.
  const auto& aliases = price_table::embedded().aliases;
  if (const auto alias = aliases.find(name);
      alias != aliases.end() && alias->second == name + "-preview")
    name = alias->second;
  return key_of(name);
}

std::string_view without_maker(std::string_view id) {
  for (const auto maker : maker_prefixes) {
    const auto with_colon = std::string{maker.substr(0, maker.size() - 1)} + ':';
    if (id.starts_with(maker) || id.starts_with(with_colon)) return id.substr(maker.size());
  }
  return id;
}

/// Such as `openrouter/...`, or an id of Amazon Bedrock.
bool names_a_host(std::string_view id) {
  const auto rest = without_maker(id);
  return contains(rest, "/") || contains(id, "anthropic.") || contains(id, "openai.") ||
         (rest == "*" && rest != id);
}

bool has_date(std::string_view id) { return contains(id, "-202") || contains(id, "@202"); }

/// `lookup_names` also tries `gpt-5.2025-08-07`, which is harmless there but begins like `gpt-5.2`.
bool takes_date_for_version(std::string_view name) {
  const auto dot = name.find('.');
  if (dot == std::string_view::npos || dot == 0 || !is_ascii_digit(name[dot - 1])) return false;
  const auto digits = name.substr(dot + 1, 4);
  return digits.size() == 4 && std::ranges::all_of(digits, is_ascii_digit);
}

/// Whether the name says no more than which model is meant, and perhaps its date. A host, an
/// effort, a context size or a snapshot that has a list price of its own would say more.
bool is_plain_name(const std::string& id) {
  const auto [name, effort] = display_model(id);
  const bool is_own_snapshot = name != id && price_table::embedded().find(id) != nullptr &&
                               price_table::embedded().find(name) != nullptr;
  return !names_a_host(id) && effort.empty() && !is_own_snapshot &&
         key_of(model_identity::of(id).name) == key_of(name);
}

}  // namespace

std::string model_id_of(std::string_view pattern) {
  auto id = join(split(lower_case(pattern), ' '), "-");
  for (const std::string_view family : {"opus", "sonnet", "haiku"}) {
    if (id.starts_with(family) && contains("-*", id.substr(family.size(), 1)))
      id.insert(0, "claude-");
  }
  if (id.starts_with("claude-")) return claude_id(id);
  // The others write a version with a dot, which some gateways turn into a dash.
  for (std::size_t i = 1; i + 1 < id.size(); ++i) {
    if (id[i] != '-' || !is_ascii_digit(id[i - 1]) || !is_ascii_digit(id[i + 1])) continue;
    const auto& table = price_table::embedded();
    const auto dotted = std::string{id}.replace(i, 1, ".");
    const bool is_listed = table.find(dotted) != nullptr || table.aliases.contains(dotted);
    return is_listed && table.find(id) == nullptr ? dotted : id;
  }
  return id;
}

model_matcher::model_matcher(std::string_view model) {
  for (auto name : lookup_names(model)) {
    keys_.push_back(key_of(name));
    if (takes_date_for_version(name)) continue;
    spellings_.insert(spellings_.end(), {name, keys_.back()});
    // Bedrock's regions have list prices of their own, but they serve the same model.
    if (constexpr std::string_view scope = "regional."; name.starts_with(scope)) {
      name.erase(0, name.find('.', scope.size()) + 1);
      spellings_.insert(spellings_.end(), {name, key_of(name)});
    }
  }
  const auto id = model_id_of(model);
  plain_key_ = plain_key_of(id);
  is_dated_ = has_date(id);
}

pattern_match model_matcher::match(std::string_view pattern) const {
  const auto id = model_id_of(pattern);
  if (pattern.ends_with('*')) {
    for (auto prefix :
         {lower_case(pattern), model_id_of(without_maker(id)), key_of(without_maker(id))}) {
      prefix.pop_back();
      const auto begins = [&](const std::string& name) { return name.starts_with(prefix); };
      // A maker's name alone stands for no family of models.
      const bool is_only_maker = prefix.empty() && pattern.size() > 1;
      if (!is_only_maker && std::ranges::any_of(spellings_, begins))
        return pattern_match::by_prefix;
    }
    return pattern_match::none;
  }
  if (std::ranges::count(keys_, key_of(pattern)) > 0) return pattern_match::same_name;
  const auto bare = model_id_of(without_maker(id));
  if (plain_key_of(bare) != plain_key_ || !is_plain_name(bare)) return pattern_match::none;
  // Two dates are two snapshots.
  const bool is_other_date =
      is_dated_ && has_date(bare) && std::ranges::count(spellings_, key_of(bare)) == 0;
  return is_other_date ? pattern_match::none : pattern_match::same_model;
}

bool is_known_model(std::string_view pattern) {
  const auto id = model_id_of(pattern);
  const auto& table = price_table::embedded();
  if (!id.ends_with('*')) {
    const auto is_priced = [](std::string_view name) {
      return built_in_prices(name, now()).has_value();
    };
    return is_priced(id) || is_priced(model_id_of(plain_key_of(key_of(id)))) ||
           is_free_of_charge(id);
  }
  const auto stem = [](std::string text) { return text.erase(text.size() - 1); };
  const auto prefix = stem(std::string{after_last(id, '/')});
  const auto key = stem(key_of(prefix + "*"));
  const auto begins = [&](const auto& entry) {
    const auto name = after_last(entry.first, '/');
    return name.starts_with(prefix) || key_of(name).starts_with(key);
  };
  return std::ranges::any_of(table.models, begins) || std::ranges::any_of(table.aliases, begins);
}

std::optional<std::string> doubt_about(std::string_view pattern) {
  const auto quoted = "'" + std::string{pattern} + "'";
  const auto id = model_id_of(pattern);
  if (!is_known_model(pattern))
    return quoted + " is no model that budi knows, so it applies only to calls of '" + id + "'";
  const std::string advice = "; for all of a model's calls, give its plain name";
  if (names_a_host(id))
    return quoted + " names a host, so it applies only to calls whose model names that host too" +
           advice;
  // The built-in table is more lenient than the matcher, so ask the matcher too.
  const auto bare = model_id_of(without_maker(id));
  if (id.ends_with('*') ||
      model_matcher{model_identity::of(bare).name}.match(pattern) != pattern_match::none)
    return std::nullopt;
  return quoted + " says more than which model it is, so it applies only to calls of '" + bare +
         "'" + advice;
}

std::vector<std::string> unknown_models_in(const team_prices& list) {
  std::set<std::string> patterns;
  for (const auto& row : list.rows) patterns.insert(row.pattern);
  std::erase_if(patterns, is_known_model);
  return {patterns.begin(), patterns.end()};
}

}  // namespace budi
