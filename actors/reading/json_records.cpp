#include "actors/reading/json_records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "actors/providers/provider.hpp"
#include "actors/reading/json_repair.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/encoding.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

bool record_parser::parse(std::string_view line, batch_builder& out) {
  const json_document record{line};
  if (!record.root().is_object()) return false;
  on_record(record.root(), out);
  return true;
}

json_document parse_leniently(std::string_view text) {
  json_document document{text};
  if (document.root().exists()) return document;
  std::string repaired{text};
  repair_json_text(repaired);
  return json_document{repaired};
}

batch read_document(const source_cursor& cursor,
                    const std::function<void(json_view, batch_builder&)>& parse) {
  const input_file file{cursor.path};
  batch_builder out{rewound(cursor)};
  auto& at = out.cursor();
  at.state = cursor.state;
  at.stamp = file.stamp();
  at.offset = at.stamp.size;
  at.caught_up = true;
  const auto size = static_cast<std::size_t>(at.stamp.size);
  if (size > limits::document_bytes) {
    out.skip(
        fmt::format("the file is over the limit of {} MiB", limits::document_bytes / limits::mib));
  } else if (const auto document = parse_leniently(decode_text(file.read(0, size)));
             document.root().exists()) {
    parse(document.root(), out);
  } else if (size > 0) {
    out.skip("the file is not JSON");
  }
  return out.finish();
}

std::int64_t count_in(json_view value) {
  constexpr double largest = 1e15;
  if (value.is_null()) return 0;
  const auto number = value.is_text() ? parse_number(value.text()) : value.number();
  return number && *number >= 0 && *number < largest ? static_cast<std::int64_t>(*number) : -1;
}

std::optional<timestamp> time_in(json_view value) {
  // As milliseconds, these would be in the first months of 1970; as seconds, after 2000.
  const auto number = count_in(value);
  const bool is_seconds = number >= 1'000'000'000 && number < 10'000'000'000;
  const auto time =
      parse_timestamp(value.text()).value_or(from_epoch_ms(is_seconds ? number * 1000 : number));
  return is_plausible(time) ? std::optional{time} : std::nullopt;
}

std::string text_in(json_view content) {
  std::string text{first_text({content, content["text"]})};
  for (const auto part : content.items()) {
    const auto piece = first_text({part, part["text"]});
    if (!piece.empty()) text.append(text.empty() ? "" : "\n").append(piece);
  }
  return text;
}

std::string_view first_text(std::initializer_list<json_view> candidates) {
  const auto* found =
      std::ranges::find_if(candidates, [](json_view one) { return !one.text().empty(); });
  return found == candidates.end() ? "" : found->text();
}

bool lacks_all(json_view object, std::initializer_list<std::string_view> names) {
  return std::ranges::none_of(names, [&](auto name) { return object[name].exists(); }) &&
         !object.members().empty();
}

bool names_a_count(std::string_view name) {
  constexpr std::array<std::string_view, 11> names{
      "inputtokens",      "outputtokens",    "prompttokens",        "completiontokens",
      "tokensin",         "tokensout",       "inputtokencount",     "outputtokencount",
      "prompttokencount", "promptevalcount", "candidatestokencount"};
  auto plain = lower_case(after_last(name, '.'));
  std::erase(plain, '_');
  return std::ranges::count(names, plain) > 0;
}

bool holds_counts(json_view value) {
  constexpr std::array<std::string_view, 6> of_tools{"content", "arguments", "args",
                                                     "input",   "output",    "toolCalls"};
  const auto is_or_holds_count = [&](const auto& member) {
    const auto& [name, inner] = member;
    if (std::ranges::count(of_tools, name) > 0) return false;
    if (!inner.is_object() && !inner.is_array()) return count_in(inner) > 0 && names_a_count(name);
    const bool is_usage = name == "usage" || name == "tokens";
    return (is_usage && (count_in(inner["input"]) > 0 || count_in(inner["output"]) > 0)) ||
           holds_counts(inner);
  };
  return std::ranges::any_of(value.items(), holds_counts) ||
         std::ranges::any_of(value.members(), is_or_holds_count);
}

bool line_holds_counts(std::string_view line) {
  // The search stops at each of its first letter, which is rarer than the word's.
  return contains(line, "kens\"") && holds_counts(json_document{line}.root());
}

void add_file_hints(message& call, std::string_view tool, json_view arguments,
                    std::string_view id) {
  const json_document quoted{arguments.text()};
  for (const auto& [name, value] : (arguments.is_text() ? quoted.root() : arguments).members()) {
    if (value.is_text() && is_file_argument(tool, name))
      call.hints.paths.emplace_back(value.text(), id.empty() ? 0 : tool_ref(id));
  }
}

}  // namespace budi
