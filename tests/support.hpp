#pragma once

#if __has_include(<catch2/catch_all.hpp>)
#include <catch2/catch_all.hpp>
using Catch::Approx;
inline auto has_text(const std::string& part) { return Catch::Matchers::ContainsSubstring(part); }
#else
#include <catch2/catch.hpp>
inline auto has_text(const std::string& part) { return Catch::Contains(part); }
#endif

#include <filesystem>
#include <string>

#include "actors/providers/registry.hpp"
#include "storage/history/usage_store.hpp"

namespace budi::test {

/// A folder that goes away with this object, and an environment whose home it is.
class scratch_home {
 public:
  scratch_home();
  scratch_home(const scratch_home&) = delete;
  scratch_home& operator=(const scratch_home&) = delete;
  ~scratch_home();

  const std::filesystem::path& path() const { return path_; }
  environment env() const { return environment{{{"HOME", path_}}}; }
  std::filesystem::path write(const std::filesystem::path& name, std::string_view bytes) const;
  std::filesystem::path append(const std::filesystem::path& name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

/// Makes a zone the process's local one for a while.
class local_zone {
 public:
  explicit local_zone(const char* name);
  ~local_zone();
};

timestamp at(std::string_view rfc3339);
/// A call that costs 0.15 cents.
message some_call(message_key key, timestamp time = now());
/// The same as a line of a Claude Code transcript.
std::string claude_line(int number);
void commit(usage_store& store, std::vector<message> messages);
std::int64_t stored_calls(const environment& env);

}  // namespace budi::test
