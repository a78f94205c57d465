#include "storage/config/config_file.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <iterator>
#include <map>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/encoding.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

struct config_table::document {
  std::filesystem::path file;
  toml::table root;
};

namespace {

const toml::table* as_table(const void* node) { return static_cast<const toml::table*>(node); }

std::string folded(std::string_view key) {
  auto result = lower_case(key);
  std::ranges::replace(result, '-', '_');
  return result;
}

const toml::node* find(const void* table, std::string_view key) {
  if (table == nullptr) return nullptr;
  if (const auto* exact = as_table(table)->get(key)) return exact;
  for (const auto& [name, value] : *as_table(table)) {
    if (folded(name.str()) == folded(key)) return &value;
  }
  return nullptr;
}

failure at_line(const std::filesystem::path& file, std::size_t line, std::string_view problem) {
  return {error_code::failed, fmt::format("{}, line {}: {}", file.string(), line, problem)};
}

/// The length of the string that starts `text`, quotes included. One that is not closed, which
/// toml++ will refuse, ends with its line or with the text.
std::size_t string_length(std::string_view text) {
  const char quote = text[0];
  const std::string triple(3, quote);
  const bool is_multiline = text.starts_with(triple);
  for (std::size_t at = is_multiline ? 3 : 1; at < text.size(); ++at) {
    if (text[at] == '\\' && quote == '"') {
      ++at;
    } else if (!is_multiline) {
      if (text[at] == quote || text[at] == '\n') return at + 1;
    } else if (text.substr(at).starts_with(triple)) {
      // Up to two more quotes still belong to the string.
      return std::min({text.find_first_not_of(quote, at), at + 5, text.size()});
    }
  }
  return text.size();
}

/// Counts the parts of dotted keys and the open brackets, outside comments and strings. toml++
/// recurses on both, and limits only the brackets, so a deep enough key would overflow its stack.
void refuse_deep_nesting(const std::filesystem::path& file, std::string_view text) {
  std::vector<std::size_t> depths_outside;  // One for each open bracket.
  std::size_t depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    switch (text[at]) {
      case '#': at = std::min(text.find('\n', at), text.size()) - 1; break;
      case '"':
      case '\'': at += string_length(text.substr(at)) - 1; break;
      case '.': ++depth; break;
      case '[':
      case '{': depths_outside.push_back(depth++); break;
      case ']':
      case '}':
        if (depths_outside.empty()) break;
        depth = depths_outside.back();
        depths_outside.pop_back();
        break;
      case ',':
      case '\n': depth = depths_outside.empty() ? 0 : depths_outside.back() + 1; break;
      default: break;
    }
    if (depth > limits::config_depth) {
      const auto line = 1 + std::ranges::count(text.substr(0, at), '\n');
      throw at_line(
          file, static_cast<std::size_t>(line),
          fmt::format("it nests deeper than the limit of {}; shorten it", limits::config_depth));
    }
  }
}

double number_at(const config_table& table, std::string_view key, const toml::node& node,
                 double least, double most) {
  const auto value = node.value<double>();
  if (!value || std::isnan(*value) || *value < least || *value > most) {
    table.fail(
        key, fmt::format("'{}' must be a number from {} to {}, without quotes", key, least, most));
  }
  return *value;
}

}  // namespace

config_table config_table::load(const std::filesystem::path& file) {
  auto owner = std::make_shared<document>();
  owner->file = file;
  auto text = read_text_file(file);
  if (!text) return {owner, nullptr};
  text = with_line_feeds(*text);
  refuse_deep_nesting(file, *text);
  try {
    owner->root = toml::parse(*text);
  } catch (const toml::parse_error& error) {
    // The description quotes what it saw, which in cloud.toml may be part of a key.
    const auto cause = error.description().substr(0, error.description().find(", saw"));
    throw at_line(file, error.source().begin.line,
                  fmt::format("{}; correct that line, and save the file as UTF-8", cause));
  }
  return {owner, &owner->root};
}

std::string config_table::at_line_of(std::string_view key, std::string_view problem) const {
  const auto* node = find(node_, key);
  if (node == nullptr) node = as_table(node_);
  return at_line(owner_->file, node == nullptr ? 1 : node->source().begin.line, problem).what();
}

void config_table::fail(std::string_view key, std::string_view problem) const {
  throw failure{error_code::failed, at_line_of(key, problem)};
}

std::vector<std::string> config_table::repeated_keys() const {
  std::vector<std::string> notes;
  std::map<std::string, std::string> seen;
  for (const auto& key : keys()) {
    if (const auto [first, added] = seen.emplace(folded(key), key); !added) {
      notes.push_back(at_line_of(
          key, fmt::format("'{}' and '{}' are the same setting; remove one", first->second, key)));
    }
    const auto* node = find(node_, key);
    if (!node->is_table() && !node->is_array_of_tables()) continue;
    for (const auto& inner : tables(key))
      std::ranges::move(inner.repeated_keys(), std::back_inserter(notes));
  }
  return notes;
}

config_table config_table::table(std::string_view key) const {
  const auto* node = find(node_, key);
  if (node != nullptr && !node->is_table())
    fail(key, fmt::format("'{0}' must be a section; write [{0}]", key));
  return {owner_, node == nullptr ? nullptr : node->as_table()};
}

std::vector<config_table> config_table::tables(std::string_view key) const {
  const auto* node = find(node_, key);
  std::vector<config_table> found;
  if (node == nullptr) return found;
  if (node->is_table()) return {table(key)};
  const auto* items = node->as_array();
  if (items == nullptr || (!items->empty() && !items->is_array_of_tables())) {
    fail(key, fmt::format("'{0}' must be a list of sections; write [[{0}]]", key));
  }
  for (const auto& item : *items) found.push_back({owner_, item.as_table()});
  return found;
}

std::vector<std::string> config_table::keys() const {
  std::vector<std::string> names;
  if (!exists()) return names;
  for (const auto& [name, value] : *as_table(node_)) names.emplace_back(name.str());
  return names;
}

std::optional<std::string> config_table::text(std::string_view key) const {
  const auto* node = find(node_, key);
  if (node == nullptr) return std::nullopt;
  if (!node->is_string()) fail(key, fmt::format("'{}' must be text; put it in double quotes", key));
  return node->as_string()->get();
}

std::string config_table::required_text(std::string_view key) const {
  std::string value{trim(text(key).value_or(""))};
  if (value.empty()) fail(key, fmt::format("'{}' is missing or empty; give it a value", key));
  return value;
}

std::vector<std::string> config_table::texts(std::string_view key) const {
  const auto* node = find(node_, key);
  std::vector<std::string> found;
  if (node == nullptr) return found;
  if (!node->is_array()) return {required_text(key)};
  for (const auto& item : *node->as_array()) {
    if (!item.is_string())
      fail(key, fmt::format("'{}' must list texts; put each in double quotes", key));
    found.push_back(item.as_string()->get());
  }
  return found;
}

std::optional<bool> config_table::flag(std::string_view key) const {
  const auto* node = find(node_, key);
  if (node == nullptr) return std::nullopt;
  if (!node->is_boolean())
    fail(key, fmt::format("'{}' must be true or false, without quotes", key));
  return node->as_boolean()->get();
}

std::optional<double> config_table::number(std::string_view key, double least, double most) const {
  const auto* node = find(node_, key);
  return node == nullptr ? std::nullopt : std::optional{number_at(*this, key, *node, least, most)};
}

std::vector<double> config_table::numbers(std::string_view key, double least, double most) const {
  const auto* node = find(node_, key);
  std::vector<double> found;
  if (node == nullptr) return found;
  if (!node->is_array()) return {number_at(*this, key, *node, least, most)};
  for (const auto& item : *node->as_array())
    found.push_back(number_at(*this, key, item, least, most));
  return found;
}

void config_table::allow_only(const std::vector<std::string>& known) const {
  for (const auto& key : keys()) {
    if (std::ranges::find(known, folded(key)) == known.end())
      fail(key, unknown_word("setting", key, known));
  }
}

std::vector<std::string> config_file_names() {
  return {"agents.toml", "alerts.toml", "budgets.toml", "cloud.toml",      "pricing.toml",
          "places.toml", "plans.toml",  "push.toml",    "statusline.toml", "tags.toml"};
}

std::string toml_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : clean_text(text, limits::path_bytes)) {
    const bool special = c == '"' || c == '\\' || c == 0x7F || static_cast<unsigned char>(c) < 0x20;
    quoted += special ? fmt::format("\\u{:04X}", static_cast<int>(c)) : std::string{c};
  }
  return quoted + '"';
}

}  // namespace budi
