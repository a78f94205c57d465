#include "actors/enrichers/activity.hpp"
#include "actors/enrichers/enricher_chain.hpp"
#include "actors/enrichers/file_paths.hpp"
#include "actors/enrichers/ticket.hpp"
#include "actors/reading/tool_tracker.hpp"
#include "storage/git/remotes.hpp"
#include "tests/support.hpp"

namespace budi::test {

using namespace std::chrono_literals;
using pairs = std::tuple<std::string, std::string>;

TEST_CASE("a branch names its ticket") {
  const auto [branch, ticket] = GENERATE(values<pairs>({{"SHOP-412-cart", "SHOP-412"},
                                                        {"feature/shop-412", "SHOP-412"},
                                                        {"06-14-ops-77_retry", "OPS-77"},
                                                        {"fix/SHOP-9-and-OPS-3", "SHOP-9"},
                                                        {"fix/318-shop-9", "SHOP-9"},
                                                        {"wip-2/SHOP-5", "SHOP-5"},
                                                        {"fix/318-typo", "318"},
                                                        {"318", "318"},
                                                        {"v2/640-rfc-12-notes", "640"},
                                                        {"issue-318", "318"},
                                                        {"ab2-15", "AB2-15"}}));
  CHECK(ticket_from_branch(branch) == ticket);
}

TEST_CASE("a number in a branch is not always a ticket") {
  CHECK(ticket_from_branch(GENERATE("", "main", "develop", "HEAD", "trunk", "release/1.4.0",
                                    "fix/318_typo", "318/typo", "x-12", "chore/lint-pass-2",
                                    "release-2026", "deps/lodash-4.17.21", "feat/utf-8-names",
                                    "2026-roadmap"))
            .empty());
}

TEST_CASE("every spelling of a remote gives one id") {
  CHECK(normalise_remote(GENERATE(
            "https://git.example.com/a/shop.git", "git@git.example.com:a/shop.git",
            "ssh://git@git.example.com:2222/a/shop.git", "https://ana:pw@git.example.com//a/shop",
            "ana@git.example.com:a/shop", "https://Git.Example.com/a/shop/")) ==
        "git.example.com/a/shop");
  CHECK(normalise_remote(GENERATE("/srv/git/shop", "../shop", "file:///srv/shop")).empty());
}

TEST_CASE("only files inside the repository are tagged") {
  const auto [path, relative] = GENERATE(values<pairs>({{"a.c", "src/a.c"},
                                                        {"../b.c", "b.c"},
                                                        {"/r/lib/c.c", "lib/c.c"},
                                                        {"file:///r/a%20b.c", "a b.c"},
                                                        {"../../x", ""},
                                                        {"/etc/hosts", ""},
                                                        {"/r", ""},
                                                        {"/rest/a.c", ""},
                                                        {"*.c", ""},
                                                        {"https://r/a", ""}}));
  CHECK(repo_relative(path, "/r/src", "/r").value_or("") == relative);
}

TEST_CASE("a prompt is classed by its keywords") {
  CHECK(classify_prompt("fix the crash") == label{"activity", "bugfix", tag_detail::high});
  CHECK(classify_prompt("explain the error") == label{"activity", "question", tag_detail::medium});
  CHECK(classify_prompt("add tests") == label{"activity", "testing", tag_detail::low});
  CHECK_FALSE(classify_prompt(GENERATE("thanks", "/fix it", "prefix")));
}

TEST_CASE("a tool call after a failed one of the same tool is a retry") {
  tool_tracker tools;
  auto call = some_call(1);
  const auto outcome_of = [&](std::string_view id, tag_detail outcome) {
    tools.start(call, id, "Bash");
    return tools.finish(id, outcome).value_or(message{}).tags.at(0).label.detail;
  };
  CHECK(outcome_of("a", tag_detail::error) == tag_detail::error);
  CHECK(outcome_of("b", tag_detail::success) == tag_detail::retry);
  CHECK(outcome_of("c", failure_outcome("The user doesn't want to proceed")) == tag_detail::denied);
}

TEST_CASE("a call without a branch gets the one that was checked out at its time") {
  const scratch_home home;
  home.write("r/.git/HEAD", "ref: refs/heads/today\n");
  home.write("r/.git/logs/HEAD",
             "0 1 A <a> 1780000000 +0000\tcheckout: moving from main to OPS-7\n"
             "1 2 A <a> 1780009000 +0000\tcheckout: moving from OPS-7 to today\n");
  std::vector calls{some_call(1, timestamp{1'700'000'000s}),
                    some_call(2, timestamp{1'780'000'500s}), some_call(3)};
  for (auto& call : calls) call.context.cwd = home.path() / "r";
  enricher_chain{home.env()}.enrich(calls, now());
  CHECK(calls[0].context.branch.empty());
  CHECK(calls[1].context.ticket == "OPS-7");
  CHECK(calls[2].context.branch == "today");
}

TEST_CASE("a submodule is a repository of its own") {
  const scratch_home home;
  home.write("r/.git/config", "[remote \"origin\"]\nurl = https://h/outer\n");
  home.write("r/.git/modules/lib/config", "[remote \"origin\"]\nurl = https://h/inner\n");
  home.write("r/lib/.git", "gitdir: ../.git/modules/lib\n");
  CHECK(repository_id(checkout::at(home.path() / "r/lib"), home.env()) == "h/inner");
}

}  // namespace budi::test
