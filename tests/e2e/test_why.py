"""`budi why`, and the routes about single calls."""

import gzip

import pytest
from planted import OPUS, SONNET, Thread, causes_of, planted_in, wasteful
from records import at, codex_count, codex_head, uid, write_rollout
from support import FIXTURES, call, eventually, prompt

RECORDED = sorted(home.parent.name for home in FIXTURES.glob("*/home"))


def why(home, *arguments):
    found = home.json("why", "-p", "all", "--limit", 0, *arguments)
    assert min(causes_of(found).values()) >= 0
    assert sum(causes_of(found).values()) == pytest.approx(found["total_cost_cents"], abs=1e-6)
    return found


def close_to(expected):
    return pytest.approx(expected, abs=1e-3)


def costs(rows, key):
    return {row[key]: row["cost_cents"] for row in rows if row["cost_cents"]}


def test_each_cause_and_item_gets_what_was_planted(home):
    thread = wasteful().write(home)
    found = why(home)
    assert causes_of(found) == close_to(planted_in(thread))
    assert {**costs(found["tools"], "tool"), **costs(found["files"], "file_path")} == close_to(
        dict(thread.items))
    assert costs(found["mcp_servers"], "server") == close_to(
        {"github": thread.items["mcp__github__list_issues"]})
    assert costs(found["cache_misses"], "reason") == close_to(dict(thread.misses))
    assert found["total_cost_cents"] == home.stats()["total_cost_cents"]
    assert b"xxxx" not in home.stored_bytes()


def test_findings_give_their_measured_sums_with_the_largest_first(home):
    thread = wasteful().write(home)
    found = why(home)["findings"]
    assert {one["kind"]: one["cost_cents"] for one in found} == close_to({
        "large_file": thread.items["package-lock.json"], "pauses": thread.misses["pause"],
        "model_changes": thread.misses["model_change"],
        "large_mcp_results": thread.items["mcp__github__list_issues"]})
    assert [one["cost_cents"] for one in found] == sorted(costs(found, "kind").values())[::-1]
    sentence = ("Reading package-lock.json added 61.0K tokens, which 50 later calls carried: "
                f"${thread.items['package-lock.json'] / 100:.2f}.")
    assert sentence in [one["evidence"] for one in found]
    for command in (("why", "w"), ("sessions", "w")):
        assert sentence in " ".join(home.run(*command).stdout.split())


def test_there_are_at_most_five_findings(home):
    thread = Thread("t")
    for i in range(7):
        thread.call(("Read", f"{i}.json", 20_000))
    thread.work(20).write(home)
    assert [one["subject"] for one in why(home)["findings"]] == [f"{i}.json" for i in range(5)]


def test_a_healthy_history_has_no_finding(home):
    for day in range(8):
        thread = Thread(f"s{day}", 20_000 + 100 * day, day * 86_400).work(40).ask(300)
        thread.pause(3, expires=False).work(60).compact(3000).work(20).write(home)
    assert why(home)["findings"] == []
    assert "Nothing stands out" in home.run("why", "-p", "all").stdout


def test_a_cache_that_keeps_breaking_is_found_but_one_miss_is_not(home):
    thread = Thread("t", 80_000).work(3).call(reads=0).work(3).write(home)
    assert why(home)["findings"] == []
    thread.call(reads=0).call(reads=0).write(home)
    [finding] = why(home)["findings"]
    assert (finding["kind"], finding["cost_cents"]) == ("broken_cache", close_to(thread.misses["other"]))


def test_a_base_prompt_that_has_grown_is_found_with_the_cost_of_the_growth(home):
    threads = [Thread(f"s{day}", base, day * 86_400).work(20).write(home)
               for day, base in enumerate([20_000] * 3 + [50_000] * 3)]
    found = why(home)
    [base], [finding] = found["base_prompts"], found["findings"]
    assert (base["project"], base["first_tokens"], base["latest_tokens"]) == (
        "/work/shop", 20_000, 50_000)
    assert finding["cost_cents"] == close_to(
        3 * (threads[-1].cents["base_prompt"] - threads[0].cents["base_prompt"]))


def test_a_context_beyond_the_usual_window_is_found(home):
    usage = {"input_tokens": 0, "cache_read_input_tokens": 300_000}
    home.append(*(call(i, at(i), "claude-sonnet-4-6", 0, usage=usage) for i in range(11)))
    [finding] = why(home)["findings"]
    assert (finding["kind"], finding["cost_cents"]) == ("long_context", close_to(10 * 100_000 * 0.3e-4))


def test_a_pause_counts_only_if_it_outlasts_the_cache(home):
    thread = Thread("t", hour_cache=True).work(3).pause(30, expires=False).call(reads=0).work(2)
    thread.pause(61).work(2).write(home)
    assert costs(why(home)["cache_misses"], "reason") == close_to(dict(thread.misses))
    assert set(thread.misses) == {"pause", "other"}


def test_subagents_that_run_at_once_are_separate_threads(home):
    def subagent(name, base):
        return Thread(name, base, sessionId="main", agentId=name, isSidechain=True)

    threads = [Thread("main").work(9), subagent("a", 5000).work(5).compact(9000).work(3),
               subagent("b", 12_000).work(8)]
    for thread in threads:
        thread.write(home)
    assert causes_of(why(home)) == close_to(planted_in(*threads))


def test_a_compaction_that_was_not_recorded_is_seen_in_the_counts(home):
    thread = Thread("t").work(30).compact(2000, recorded=False).work(5).write(home)
    assert causes_of(why(home)) == close_to(planted_in(thread))


def test_a_result_that_was_rewound_is_carried_no_further(home):
    thread = Thread("t").work(3).call(("Read", "big.json", 50_000)).call()
    del thread.held[-1]
    thread.new, thread.cached = [], thread.cached - 50_000
    thread.work(20).write(home)
    found = why(home)
    assert causes_of(found) == close_to(planted_in(thread))
    assert costs(found["files"], "file_path")["big.json"] == close_to(50_000 * 3.75e-4)


def test_a_period_selects_calls_whose_context_began_before_it(home):
    thread = Thread("t").call(("Read", "big.json", 40_000)).work(5)
    before, since = planted_in(thread), at(thread.second + 5)
    thread.work(10).switch(OPUS)
    sonnet = planted_in(thread)
    thread.work(4).write(home)
    whole = planted_in(thread)
    assert causes_of(why(home, "--since", since)) == close_to({k: whole[k] - before[k] for k in whole})
    assert causes_of(why(home, "--until", since)) == close_to(before)
    assert causes_of(why(home, "--model", SONNET)) == close_to(sonnet)


def test_a_model_without_a_cache_has_no_misses(home):
    home.configure("pricing.toml", '[models."plain"]\ninput = 2\noutput = 8\n')
    for model in ("plain", SONNET):
        home.append(*(call(f"{model}{i}", at(900 * i), model, 100, sessionId=model,
                           usage={"input_tokens": 10_000 + 500 * i}) for i in range(5)), name=model)
    assert causes_of(why(home))["cache_misses"] == 0
    assert causes_of(why(home, "plain"))["base_prompt"] == close_to(5 * 10_000 * 2e-4)


def test_searches_and_advisors_are_other_and_leave_the_thread_alone(home):
    thread = Thread("t").work(6)
    usage = thread.records[2]["message"]["usage"]
    usage["server_tool_use"] = {"web_search_requests": 3}
    usage["iterations"] = [{"type": "advisor_message", "model": OPUS, "input_tokens": 90_000,
                            "output_tokens": 0}]
    thread.write(home)
    assert causes_of(why(home)) == close_to({**planted_in(thread), "other": 3 + 45})


def test_a_vendors_own_charge_is_divided_as_the_list_price_would_be(home):
    thread = Thread("t").work(5).pause(9).work(2)
    for record in thread.records[::2]:
        usage = record["message"]["usage"]
        usage["cost"] = 2e-6 * (15 * usage["output_tokens"] + 0.3 * usage["cache_read_input_tokens"]
                                + 3.75 * usage["cache_creation_input_tokens"])
    thread.write(home)
    assert causes_of(why(home)) == close_to({k: 2 * v for k, v in planted_in(thread).items()})


def test_stored_causes_follow_new_calls_new_prices_and_damage(home):
    threads = [Thread(f"s{i}", second=i * 3600).work(100).write(home) for i in range(51)]
    home.run("import")
    assert home.sql("SELECT count(*) FROM session_causes") == [(0,)]
    assert causes_of(why(home)) == pytest.approx(planted_in(*threads))
    assert home.sql("SELECT count(*) FROM session_causes") == [(51,)]
    threads[0].pause(10).work(3).write(home)
    home.sql("UPDATE session_causes SET causes = substr(causes, 2) WHERE session % 2")
    assert causes_of(why(home)) == pytest.approx(planted_in(*threads))
    home.configure("pricing.toml", f'[models."{SONNET}"]\ninput = 6\noutput = 30\n'
                   "cache_read = 0.6\ncache_write = 7.5\n")
    home.daemon()
    eventually(lambda: home.sql("SELECT count(*) FROM session_causes"), [(51,)])
    assert causes_of(why(home)) == pytest.approx({k: 2 * v for k, v in planted_in(*threads).items()})


@pytest.mark.parametrize("agent", RECORDED)
def test_it_adds_up_on_a_recorded_home(home, agent):
    home.install(agent)
    assert why(home)["total_cost_cents"] == home.stats()["total_cost_cents"]
    for row in home.stats("branches")["rows"][:2]:
        scope = "--branch", row["git_branch"]
        assert why(home, *scope)["total_cost_cents"] == home.stats(*scope)["total_cost_cents"]
    for view in ("prs", "commits"):
        assert sum(row["cost_cents"] for row in home.stats(view)["rows"]) == pytest.approx(
            home.stats()["total_cost_cents"])


def test_a_released_database_lacks_only_its_subagents_threads(homes):
    home, fresh = homes(), homes()
    released = gzip.decompress((FIXTURES / "released/client/budi.db.gz").read_bytes())
    home.write(".local/share/budi/budi.db", released)
    fresh.install("claude")
    session = max(fresh.json("sessions", "-p", "all")["sessions"], key=lambda s: s["message_count"])
    before = why(home)
    assert before["total_cost_cents"] == home.stats()["total_cost_cents"]
    assert 0 < before["unthreaded_cost_cents"] < causes_of(before)["other"]
    assert "thread was not recorded" in " ".join(home.run("why", "-p", "all").stdout.split())
    home.install("claude")
    assert why(home)["unthreaded_calls"] < before["unthreaded_calls"]
    assert causes_of(why(home, session["id"])) == causes_of(why(fresh, session["id"]))


def test_two_agents_sessions_with_one_id_stay_apart(home):
    thread = Thread(uid(1)).work(3).write(home)
    write_rollout(home, 1, *codex_head(100, 1), codex_count(101, (1000, 10), (1000, 10)))
    listed = home.json("sessions", "-p", "all")["sessions"]
    assert {s["provider"]: s["message_count"] for s in listed} == {"claude_code": 3, "codex": 1}
    assert causes_of(why(home, uid(1), "--provider", "claude")) == close_to(planted_in(thread))
    assert "--provider" in home.run("why", uid(1)).stderr
    assert len(home.json("sessions", uid(1), "--provider", "claude")["curve"]) == 3
    assert len(home.json("sessions", uid(1))["curve"]) == 1


def test_a_sessions_tip_says_what_its_misses_cost(home):
    thread = Thread("t").work(2)
    for _ in range(6):
        thread.pause(6).work(1)
    thread.write(home)
    tip = home.json("sessions", "t")["health"]["tip"]
    assert tip.startswith(f"Cache misses have cost ${thread.cents['cache_misses'] / 100:.2f}")


def test_empty_views_read_as_sentences(home):
    home.append(call(1, at(0)))

    def said(*arguments):
        return " ".join(home.run(*arguments).stdout.split())

    assert said("stats", "file", "x", "-p", "all").startswith("The file 'x' has no usage. ")
    assert said("stats", "branch", "x").startswith("The branch 'x' has no usage today. ")
    assert said("why", "-p", "all", "--model", "x").startswith("No usage at any time for x. ")
    assert said("why", "--since", "2020-01-01", "--until", "2020-01-02").startswith(
        "No usage from 2020-01-01 to 2020-01-02. ")


def test_the_routes_list_messages_options_and_confidence(home):
    home.append(prompt(0, "hello", timestamp=at(0)),
                call(1, at(1), tools=[("Read", {"file_path": "a.py"})]),
                call(2, at(2), output=900, gitBranch="fix/it's-100%"),
                call(3, at(3), model="unheard-of"), call(4, at(4), usage={"cost": 0.5}, sessionId="s2"))
    daemon = home.daemon()
    daemon.request("POST", "/sync")

    def seconds(query):
        reply = daemon.get(f"/analytics/{query}")
        return [int(one["timestamp"][17:19]) for one in reply["messages"]], reply["total_count"]

    assert seconds("messages") == ([4, 3, 2, 1], 4)
    assert seconds("messages?sort_by=cost&limit=2&offset=1") == ([2, 1], 4)
    assert seconds(f"messages?since={at(2)}&until={at(4)}&models=claude-haiku-4-5") == ([2], 1)
    assert seconds("messages?search=IT'S-100%25") == ([2], 1)
    assert seconds("sessions/s1/messages?roles=all&sort_asc=true") == ([0, 1, 2, 3], 4)
    first = daemon.get("/analytics/sessions/s1/messages?sort_asc=true")["messages"][0]
    assert (first["assistant_sequence"], first["tools"], first["cost_cents"]) == (1, ["Read"], 0.15)
    assert {"key": "file_path", "value": "a.py"} in first["tags"]
    for bad in ("messages?sort_by=1;DROP", "messages?roles=x", "filter-options?limit=-1"):
        assert daemon.request("GET", f"/analytics/{bad}")[0] == 400
    assert daemon.request("GET", "/analytics/sessions/none/messages")[0] == 404
    assert daemon.get("/analytics/filter-options") == {
        "agents": ["claude_code"], "models": ["claude-haiku-4-5", "unheard-of"],
        "projects": ["(untagged)"], "branches": ["main", "fix/it's-100%"]}
    assert {row["confidence"]: (row["message_count"], row["cost_cents"])
            for row in daemon.get("/analytics/cost-confidence")} == {
        "estimated": (2, 0.7), "estimated_unknown_model": (1, 0), "exact": (1, 50)}
    assert daemon.get("/analytics/why")["causes"] == why(home)["causes"]


def test_projects_of_one_name_are_told_apart(home):
    for number, owner in enumerate(["acme", "globex"]):
        folder = home.repository(f"{owner}/shop", f"git@example.com:{owner}/shop.git")
        home.append(call(number, cwd=folder, sessionId=owner), name=owner)
    text = home.run("why", "-p", "all").stdout
    assert "acme/shop" in text and "globex/shop" in text
