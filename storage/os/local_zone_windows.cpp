#include <array>
#include <optional>

#include "messages/basics/hash.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/local_zone.hpp"
#include "storage/os/system.hpp"
#include "storage/os/win32.hpp"

// Windows' own rules are used, since its C library applies this year's to every year.
namespace budi {

namespace {

using zone_rules = DYNAMIC_TIME_ZONE_INFORMATION;

/// `W. Europe Standard Time` for `Europe/Berlin`, by the ICU that Windows ships.
std::wstring windows_name_of(const std::wstring& name) {
  using translator = int (*)(const wchar_t*, int, wchar_t*, int, int*);
  auto* const icu = ::LoadLibraryExW(L"icu.dll", nullptr, LOAD_LIBRARY_SEARCH_SYSTEM32);
  auto* const found = icu == nullptr ? nullptr : ::GetProcAddress(icu, "ucal_getWindowsTimeZoneID");
  if (found == nullptr) return name;
  std::array<wchar_t, 128> translated{};
  int error = 0;
  const int size = reinterpret_cast<translator>(reinterpret_cast<void*>(found))(
      name.c_str(), -1, translated.data(), translated.size() - 1, &error);
  return size > 0 && error <= 0 ? translated.data() : name;
}

std::optional<zone_rules> rules_named(const std::string& name) {
  if (name.empty()) return std::nullopt;
  const auto wanted = to_utf8(windows_name_of(to_wide(name)));
  zone_rules rules{};
  for (DWORD i = 0; ::EnumDynamicTimeZoneInformation(i, &rules) == ERROR_SUCCESS; ++i) {
    if (equals_ignoring_case(to_utf8(rules.TimeZoneKeyName), wanted)) return rules;
  }
  return std::nullopt;
}

zone_rules system_rules() {
  zone_rules rules{};
  ::GetDynamicTimeZoneInformation(&rules);
  return rules;
}

zone_rules rules_for(const std::string& name) { return rules_named(name).value_or(system_rules()); }

/// It stands where the C library's own would.
zone_rules& rules_in_use() {
  static auto rules = rules_for(process_variables()["TZ"]);
  return rules;
}

std::chrono::seconds offset_at(timestamp time) {
  using ticks = std::chrono::duration<std::int64_t, std::ratio<1, 10'000'000>>;
  constexpr std::chrono::seconds from_1601_to_1970{11'644'473'600};
  const ticks since =
      std::chrono::floor<std::chrono::seconds>(time).time_since_epoch() + from_1601_to_1970;
  FILETIME moment{static_cast<DWORD>(since.count()), static_cast<DWORD>(since.count() >> 32)};
  SYSTEMTIME utc{};
  SYSTEMTIME local{};
  TIME_ZONE_INFORMATION of_year{};
  if (::FileTimeToSystemTime(&moment, &utc) == 0 ||
      ::GetTimeZoneInformationForYear(utc.wYear, &rules_in_use(), &of_year) == 0 ||
      ::SystemTimeToTzSpecificLocalTime(&of_year, &utc, &local) == 0 ||
      ::SystemTimeToFileTime(&local, &moment) == 0)
    return std::chrono::minutes{-rules_in_use().Bias};
  const ticks shifted{std::int64_t{moment.dwHighDateTime} << 32 | moment.dwLowDateTime};
  return std::chrono::floor<std::chrono::seconds>(shifted - since);
}

}  // namespace

time_zone time_zone::local() { return time_zone{offset_at}; }

std::filesystem::path zone_file_of(std::string /*name*/, const std::filesystem::path& /*folder*/) {
  return {};
}

std::int64_t zone_mark_of(const std::filesystem::path& /*zone_file*/) {
  return hash_of(to_utf8(system_rules().TimeZoneKeyName));
}

void use_zone(const std::string& name) { rules_in_use() = rules_for(name); }

bool is_known_zone(const std::string& name) { return rules_named(name).has_value(); }

}  // namespace budi
