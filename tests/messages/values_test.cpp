#include <random>

#include "messages/basics/error.hpp"
#include "messages/basics/json.hpp"
#include "messages/basics/packing.hpp"
#include "messages/basics/text.hpp"
#include "messages/totals.hpp"
#include "storage/queries/reports/period.hpp"
#include "tests/support.hpp"

namespace budi::test {

using namespace std::chrono_literals;

TEST_CASE("periods start at a local midnight") {
  const auto [period, start] = GENERATE(table<std::string, std::string>({{"today", "2026-03-31"},
                                                                         {"1d", "2026-03-30"},
                                                                         {"WEEK", "2026-03-24"},
                                                                         {"2w", "2026-03-17"},
                                                                         {"month", "2026-03-01"},
                                                                         {"1m", "2026-02-28"}}));
  const auto window = parse_period(period, at("2026-03-30T20:00:00Z"), time_zone::fixed(330min));
  CHECK(window.since == at(start + "T00:00:00+05:30"));
  CHECK(window.until == at("2026-04-01T00:00:00+05:30"));
}

TEST_CASE("a period that is none is refused") {
  CHECK_THROWS_AS(
      parse_period(GENERATE("", "0d", "-1d", "7", "d", "1.5w"), now(), time_zone::local()),
      failure);
}

TEST_CASE("a day starts when its clock does, even where daylight saving skips midnight") {
  const local_zone zone{"America/Santiago"};
  CHECK(time_zone::local().start_of(2026y / 9 / 6) == at("2026-09-06T01:00:00-03:00"));
}

TEST_CASE("impossible times are not parsed") {
  CHECK_FALSE(parse_timestamp(GENERATE("2026-02-30T00:00:00Z", "2026-01-01T24:00:00Z", "2026-01-01",
                                       "2026-01-01T00:00:00+25:00")));
}

TEST_CASE("text is cut between characters and cannot drive a terminal") {
  CHECK(clean_text("aé", 2) == "a");
  CHECK(clean_text(std::string{"a\0b\xff", 4}, 9) == "ab\uFFFD");
  CHECK(printable("\x1b[2J") == "\uFFFD[2J");
}

TEST_CASE("JSON that nests too deeply is refused") {
  const auto nested = [](std::size_t depth) {
    return std::string(depth, '[') + std::string(depth, ']');
  };
  CHECK(json_document{nested(limits::json_depth)}.root().exists());
  CHECK_FALSE(json_document{nested(limits::json_depth + 1)}.root().exists());
}

TEST_CASE("packed state that is cut anywhere loads as nothing") {
  std::vector<label> labels{{"key", "value", tag_detail::high}, {"", "é"}};
  const auto bytes = pack(labels);
  CHECK(unpack<std::vector<label>>(bytes) == labels);
  for (std::size_t size = 0; size < bytes.size(); ++size)
    CHECK(unpack<std::vector<label>>(bytes.substr(0, size)).empty());
}

TEST_CASE("copies of a call merge to the same in any order") {
  std::mt19937 random{GENERATE(range(0U, 50U))};
  std::vector<message> copies;
  for (int i = 0; i < 5; ++i) {
    auto& copy = copies.emplace_back(some_call(1, timestamp{} + 1s * (random() % 2)));
    copy.standing = static_cast<standing>(random() % 3);
    copy.session = std::to_string(random() % 2);
    copy.context.branch = std::to_string(random() % 3);
    copy.tokens.output = static_cast<std::int64_t>(random() % 99);
    copy.add(
        plain_tag("tool", std::to_string(random() % 3), static_cast<tag_detail>(random() % 3)));
  }
  const auto merged = [&] {
    std::ranges::shuffle(copies, random);
    auto kept = copies[0];
    for (const auto& copy : copies) merge(kept, copy);
    return std::tuple{kept.time, kept.session, kept.context, kept.tokens, kept.tags};
  };
  CHECK(bool{merged() == merged()});
}

}  // namespace budi::test
