#include "storage/git/reflog.hpp"

#include <algorithm>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

/// `<old> <new> Name <mail> <seconds> <zone>\t<message>`
std::optional<reflog_entry> parse_reflog_line(std::string_view line) {
  const auto head = line.substr(0, line.find('\t'));
  const auto seconds = parse_integer(after_last(head.substr(0, head.rfind(' ')), ' '));
  if (!seconds || *seconds < 0 || *seconds > 0xFFFF'FFFFLL) return std::nullopt;
  auto words = split(head, ' ');
  if (words.size() < 2) return std::nullopt;
  return reflog_entry{timestamp{std::chrono::seconds{*seconds}},
                      std::string{trim(line.substr(head.size()))}, std::move(words[0]),
                      std::move(words[1])};
}

}  // namespace

std::vector<reflog_entry> log_of_head(const checkout& git) try {
  if (has_reftable(git.git_dir)) return reftable_log_of_head(git.git_dir);
  const input_file log{git.git_dir / "logs" / "HEAD"};
  const auto size = std::min<std::int64_t>(log.stamp().size, limits::reflog_bytes);
  std::vector<reflog_entry> entries;
  for (const auto& line :
       split(log.read(log.stamp().size - size, static_cast<std::size_t>(size)), '\n')) {
    if (auto entry = parse_reflog_line(line)) entries.push_back(std::move(*entry));
  }
  return entries;
} catch (const failure&) {
  return {};  // The reflog is optional.
}

}  // namespace budi
