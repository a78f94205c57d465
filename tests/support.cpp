#include "tests/support.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <fstream>

#include "storage/queries/reports/run_report.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi::test {

namespace fs = std::filesystem;

scratch_home::scratch_home() {
  auto name = (fs::temp_directory_path() / "budi-test-XXXXXX").string();
  REQUIRE(::mkdtemp(name.data()) != nullptr);
  path_ = name;
}

scratch_home::~scratch_home() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path scratch_home::write(const fs::path& name, std::string_view bytes) const {
  fs::create_directories((path_ / name).parent_path());
  std::ofstream{path_ / name, std::ios::binary} << bytes;
  return path_ / name;
}

fs::path scratch_home::append(const fs::path& name, std::string_view bytes) const {
  fs::create_directories((path_ / name).parent_path());
  std::ofstream{path_ / name, std::ios::binary | std::ios::app} << bytes;
  return path_ / name;
}

local_zone::local_zone(const char* name) {
  ::setenv("TZ", name, 1);
  ::tzset();
}

local_zone::~local_zone() {
  ::unsetenv("TZ");
  ::tzset();
}

timestamp at(std::string_view rfc3339) {
  const auto time = parse_timestamp(rfc3339);
  REQUIRE(time);
  return time.value_or(timestamp{});
}

message some_call(message_key key, timestamp time) {
  return {.key = key,
          .time = time,
          .session = "s",
          .model = "claude-haiku-4-5",
          .tokens = {1000, 100},
          .context = {.provider = "claude_code"}};
}

std::string claude_line(int number) {
  return fmt::format(
             R"({{"type":"assistant","requestId":"r{0}","timestamp":"2026-06-01T09:00:00Z","message":)"
             R"({{"id":"m{0}","model":"claude-haiku-4-5","usage":{{"input_tokens":1000,"output_tokens":100}}}}}})",
             number) +
         "\n";
}

void commit(usage_store& store, std::vector<message> messages) {
  batch one{std::move(messages)};
  store.stage({&one, 1});
  store.commit();
}

std::int64_t stored_calls(const environment& env) {
  return run_report(*open_for_reading(env.database_file()), {}).total.calls;
}

}  // namespace budi::test
