#include "actors/reading/line_reader.hpp"

#include <fmt/core.h>

#include "actors/providers/provider.hpp"
#include "actors/reading/json_repair.hpp"
#include "actors/reading/line_splitter.hpp"
#include "actors/reading/log_stream.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/encoding.hpp"

namespace budi {

namespace {

/// Whether the file can only have been appended to since the cursor was made.
bool continues(const source_cursor& cursor, const input_file& file) {
  const auto& before = cursor.stamp;
  const auto& after = file.stamp();
  const bool rewritten = after.size == before.size && after.modified_ns != before.modified_ns;
  return cursor.offset >= std::int64_t{signature_bytes} && after.inode == before.inode &&
         after.size >= before.size && !rewritten &&
         log_stream{file, 0}.fingerprint(cursor.offset) == cursor.fingerprint;
}

/// False if any part of the line was lost.
bool salvage(std::string_view line, line_parser& parser, batch_builder& out) {
  std::string repaired;
  repaired.reserve(line.size() + line_padding);
  repaired = line;
  repair_json_text(repaired);
  repaired.append(line_padding, ' ');
  const std::string_view text{repaired.data(), line.size()};
  bool whole = true;
  for (const auto piece : split_json_objects(text)) whole = parser.parse(piece, out) && whole;
  // A crash can leave a torn record, a hole, and then a good record, all on one line.
  if (const auto hole = line.rfind('\0'); !whole && hole != std::string_view::npos) {
    parser.parse(text.substr(hole + 1), out);
  }
  return whole;
}

bool feed(std::string_view line, line_parser& parser, batch_builder& out) {
  // Files that were joined with `cat` have a mark on more than their first line.
  if (line.starts_with(utf8_bom)) line.remove_prefix(utf8_bom.size());
  line = trim(line);
  return line.empty() || parser.parse(line, out) || salvage(line, parser, out);
}

}  // namespace

timestamp modified_time(const source_cursor& cursor) {
  return from_epoch_ms(cursor.stamp.modified_ns / 1'000'000);
}

batch read_lines(source_cursor cursor, const parser_factory& make_parser, line_limits bounds) {
  const input_file file{cursor.path};
  if (!continues(cursor, file)) cursor = rewound(cursor);
  log_stream stream{file, cursor.offset};
  cursor.stamp = file.stamp();
  cursor.caught_up = true;

  const auto parser = make_parser(cursor);
  const auto turn_end = cursor.offset + static_cast<std::int64_t>(bounds.turn_bytes);
  batch_builder out{std::move(cursor)};
  auto& at = out.cursor();
  line_splitter lines{stream, bounds.line_bytes};
  auto line = lines.next();
  const bool resumable = stream.is_resumable();
  for (; line && line->terminated; line = lines.next()) {
    out.move_to(at.offset);
    at.offset += line->bytes;
    at.tally.bytes_since_record += line->bytes;
    if (line->too_long) {
      out.skip(fmt::format("a line is over the limit of {} MiB", bounds.line_bytes / limits::mib));
    } else if (!feed(line->text, *parser, out)) {
      out.skip("a line is not a JSON object");
    }
    const bool is_full = at.offset >= turn_end || out.size() >= bounds.turn_messages;
    if (resumable && is_full && at.offset < at.stamp.size) {
      at.caught_up = false;
      break;
    }
  }
  at.state = parser->state();
  if (line && !line->terminated && trim(line->text).ends_with('}')) {
    // A whole last record counts now. The cursor stays before it, so it is seen again.
    const auto tally = at.tally;
    feed(line->text, *parser, out);
    at.tally = tally;
  }
  parser->finish(out);
  if (const auto problem = stream.problem(); !problem.empty()) out.skip(problem);
  if (resumable) {
    at.fingerprint = stream.fingerprint(at.offset);
  } else {
    at.offset = at.stamp.size;
  }
  return out.finish();
}

}  // namespace budi
