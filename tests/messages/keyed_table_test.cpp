#include "messages/basics/keyed_table.hpp"

#include <map>
#include <random>

#include "tests/support.hpp"

namespace budi::test {

TEST_CASE("a keyed table holds what a map does, also where keys collide") {
  std::mt19937_64 random{7};
  keyed_table table;
  std::map<std::int64_t, std::int64_t> model;
  for (std::int64_t number = 1; number <= 2000; ++number) {
    const auto key = (static_cast<std::int64_t>(random() % 1000) - 500) * 64;
    REQUIRE(table.find(key) == model[key]);
    table.set(key, model[key] = number);
  }
  CHECK(table.size() == model.size());
  CHECK(table.take_sorted() == std::vector<keyed_table::entry>{model.begin(), model.end()});
  CHECK(table.find(0) == 0);
}

}  // namespace budi::test
