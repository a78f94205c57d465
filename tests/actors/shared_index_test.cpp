#include "actors/reading/shared_index.hpp"

#include "tests/support.hpp"

namespace budi::test {

namespace {

int indexes_parsed = 0;

index_entries whole_text(std::string_view text) {
  ++indexes_parsed;
  return {{"all", std::string{text}}};
}

TEST_CASE("an index is parsed once, and again when it has changed") {
  const scratch_home home;
  const auto write_long_ago = [&](std::string_view text, std::chrono::hours age) {
    const auto file = home.write("index", text);
    std::filesystem::last_write_time(file, std::filesystem::last_write_time(file) - age);
  };
  const auto file = home.path() / "index";
  indexes_parsed = 0;
  CHECK(look_up(file, "all", whole_text).empty());

  write_long_ago("one", std::chrono::hours{2});
  CHECK(look_up(file, "all", whole_text) == "one");
  CHECK(look_up(file, "other", whole_text).empty());
  CHECK(indexes_parsed == 1);

  write_long_ago("two", std::chrono::hours{1});
  CHECK(look_up(file, "all", whole_text) == "two");
  std::filesystem::remove(file);
  CHECK(look_up(file, "all", whole_text).empty());
}

TEST_CASE("a fresh index that is rewritten under the same stamp is read again") {
  const scratch_home home;
  const auto file = home.write("index", "one");
  const auto written = std::filesystem::last_write_time(file);
  CHECK(look_up(file, "all", whole_text) == "one");
  home.write("index", "two");
  std::filesystem::last_write_time(file, written);
  CHECK(look_up(file, "all", whole_text) == "two");
}

}  // namespace

}  // namespace budi::test
