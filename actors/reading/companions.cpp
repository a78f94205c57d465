#include "actors/reading/companions.hpp"

#include "actors/providers/provider.hpp"
#include "messages/basics/hash.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

struct accompanied_state {
  std::int64_t log_modified_ns = 0;
  std::string facts;
  std::string parser;
  void fields(auto& visit) { visit(log_modified_ns, facts, parser); }
};

}  // namespace

std::optional<file_stamp> stamp_with(const std::filesystem::path& source,
                                     const std::vector<std::filesystem::path>& companions) {
  // Mixed into the fraction of a second, so that the time stays about right.
  constexpr std::int64_t fraction = (1 << 29) - 1;
  auto stamp = stamp_of(source);
  if (!stamp) return stamp;
  auto mark = stamp->modified_ns;
  for (const auto& file : companions) mark = hash_more(mark, mark_of(stamp_of(file)));
  stamp->modified_ns ^= mark & fraction;
  return stamp;
}

json_document read_companion(const std::filesystem::path& file) {
  return parse_leniently(read_text_if_possible(file, limits::document_bytes));
}

batch read_lines_given(
    source_cursor cursor, std::optional<file_stamp> stamp, const std::optional<std::string>& facts,
    const std::function<std::unique_ptr<line_parser>(const source_cursor&, std::string_view facts)>&
        make_parser) {
  auto state = unpack<accompanied_state>(cursor.state);
  cursor.state = state.parser;
  cursor.stamp.modified_ns = state.log_modified_ns;
  if (facts && *facts != state.facts) {
    state.facts = *facts;
    cursor = rewound(cursor);
  }
  auto turn = read_lines(std::move(cursor),
                         [&](const source_cursor& at) { return make_parser(at, state.facts); });
  auto& reached = turn.cursor;
  state.log_modified_ns = reached.stamp.modified_ns;
  state.parser = std::move(reached.state);
  reached.state = pack(state);
  if (stamp) reached.stamp.modified_ns = stamp->modified_ns;
  return turn;
}

}  // namespace budi
