#include <sys/random.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "messages/basics/error.hpp"
#include "storage/os/posix.hpp"
#include "storage/os/system.hpp"

namespace budi {

std::map<std::string, std::string, std::less<>> process_variables() {
  std::map<std::string, std::string, std::less<>> values;
  for (char** entry = variable_list(); *entry != nullptr; ++entry) {
    const std::string_view text{*entry};
    const auto equals = text.find('=');
    if (equals != std::string_view::npos)
      values.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return values;
}

void set_variable(const std::string& name, const std::string& value) {
  ::setenv(name.c_str(), value.c_str(), 1);
}

std::string host_name() {
  std::array<char, 256> name{};
  ::gethostname(name.data(), name.size() - 1);
  return name.data();
}

std::int64_t user_number() { return ::getuid(); }

std::string random_bytes(std::size_t count) {
  constexpr std::size_t most_at_once = 256;
  std::string bytes(count, '\0');
  for (std::size_t at = 0; at < count; at += most_at_once) {
    if (::getentropy(bytes.data() + at, std::min(count - at, most_at_once)) != 0)
      throw failure{error_code::failed, "the system gives no random numbers"};
  }
  return bytes;
}

}  // namespace budi
