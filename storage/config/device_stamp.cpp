#include "storage/config/device_stamp.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>

#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "storage/config/cloud_config.hpp"
#include "storage/os/encoding.hpp"
#include "storage/os/file_tools.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

constexpr std::string_view opening = "# The machine that this device id belongs to:";

std::string hex(std::int64_t hash) {
  return fmt::format("{:016x}", static_cast<std::uint64_t>(hash));
}
std::string short_mark(std::string_view text) { return hex(hash_of(text)).substr(0, 8); }

}  // namespace

std::string machine_mark(const environment& env) {
  const auto id = machine_id();
  std::error_code error;
  return hex(hash_of(id.empty() ? host_name() : id,
                     std::filesystem::weakly_canonical(env.home(), error).string()));
}

std::optional<device_stamp> device_stamp::in(std::string_view text, std::string_view device_id) {
  for (const auto& line : split(with_line_feeds(text), '\n')) {
    if (!line.starts_with(opening)) continue;
    const auto words = split(std::string_view{line}.substr(opening.size()), ' ');
    if (words.size() < 2 || words[0] != short_mark(device_id)) continue;
    if (words.size() == 2) return device_stamp{words[1]};
    return device_stamp{words[1], words[2], {words.begin() + 3, words.end()}};
  }
  return std::nullopt;
}

std::string device_stamp::session_mark(std::string_view session_id) {
  return short_mark(session_id);
}

std::string device_stamp::put_in(std::string_view text, std::string_view device_id) const {
  auto stamped = with_line_feeds(text);
  if (!stamped.empty() && !stamped.ends_with('\n')) stamped += '\n';
  for (auto at = stamped.find(opening); at != std::string::npos; at = stamped.find(opening))
    stamped.erase(at, stamped.find('\n', at) + 1 - at);
  stamped += fmt::format("{} {} {}", opening, short_mark(device_id), machine);
  if (!sample.empty()) stamped += fmt::format(" {} {}", sample_day, join(sample, " "));
  return stamped += '\n';
}

std::string device_id_of_copy(std::string_view original_id, std::string_view machine) {
  const auto high = hex(hash_of(original_id, machine));
  const auto low = hex(hash_of(machine, original_id));
  // The hosted server takes nothing but a UUID.
  return fmt::format("{}-{}-4{}-8{}-{}", high.substr(0, 8), high.substr(8, 4), high.substr(13),
                     low.substr(1, 3), low.substr(4));
}

}  // namespace budi
