"""Calls that could be missed, doubled or merged."""

import gzip
import json

import pytest
from records import (CODE, REQUEST, ROO, at, chat_request, codex, codex_count, codex_head, copilot,
                     dollars, doubts, execute, ms, pi_head, pi_reply, relayed, says, uid,
                     write_chat, write_rollout, write_task)
from support import FIXTURES, ago, call, jsonl, prompt

DAY = 86400
RANDOM = "chatcmpl-" + uid(1)
TOOL_RESULT = prompt(1, [{"type": "tool_result", "tool_use_id": "t"}], timestamp=None)


@pytest.mark.parametrize("files", [1, 3])
@pytest.mark.parametrize("with_requests", [False, True])
def test_a_gateways_one_id_does_not_merge_equal_prompts(home, files, with_requests):
    for n in (1, 2, 3):
        home.append(relayed(n * DAY, "relay", 1000, 10 * n, request=with_requests and uid(n) or None),
                    name=f"s{n % files}")
    assert home.counts()[:3] == [3, 3000, 60]


@pytest.mark.parametrize("lines, wanted", [
    ([relayed(1, RANDOM, 50_000, 0), relayed(2, RANDOM, 2000, 40, 48_000)], [1, 2000, 40, 0, 48_000]),
    ([relayed(1, RANDOM, 50_000, 3), TOOL_RESULT, relayed(2, RANDOM, 900, 40)], [1, 900, 40, 0, 0]),
    ([relayed(1, "relay", 500, 1), relayed(2, "relay", 400, 40)], [1, 400, 40, 0, 0]),
    ([relayed(1, RANDOM, 500, 0, request="r"), relayed(2, RANDOM, 100, 9, 300, request="r")],
     [1, 100, 9, 0, 300]),
    ([relayed(1, "relay", 500, 9), TOOL_RESULT, relayed(2, "relay", 500, 20)], [1, 500, 20, 0, 0]),
    ([relayed(1, "relay", 500, 9), prompt(2, "again", timestamp=None), relayed(9, "relay", 500, 9)],
     [2, 1000, 18, 0, 0]),
    ([relayed(1, "relay", 0, 9), TOOL_RESULT, relayed(9, "relay", 0, 20)], [2, 0, 29, 0, 0]),
    ([relayed(1, RANDOM, 500, 9, stop="tool_use"), TOOL_RESULT, relayed(9, RANDOM, 600, 20)],
     [2, 1100, 29, 0, 0]),
], ids=["split", "lower", "one id", "with request", "streamed", "asked twice", "no input",
        "one long id"])
def test_a_gateways_lines_make_the_same_calls_however_they_are_read(homes, lines, wanted):
    whole, piecemeal = homes(), homes()
    whole.append(*lines)
    assert whole.counts() == wanted
    for line in lines:
        piecemeal.append(line)
        piecemeal.run("import")
    piecemeal.append(lines[0], name="a copy of the first line")
    assert piecemeal.counts() == wanted


@pytest.mark.parametrize("named", ["claude-opus-4-8", "claude-fable-5"])
@pytest.mark.parametrize("declined_after, wanted", [(1000, 1.6), (0, 0.55)])
def test_an_attempt_before_a_fallback_is_billed_if_it_gave_output(home, named, declined_after,
                                                                  wanted):
    home.append(call(1, "2026-07-10T09:00:00Z", named, 2000, usage={
        "input_tokens": 100_000, "iterations": [
            {"type": "message", "model": "claude-fable-5", "input_tokens": 100_000,
             "output_tokens": declined_after},
            {"type": "fallback_message", "model": "claude-opus-4-8", "input_tokens": 100_000,
             "output_tokens": 2000}]}))
    assert dollars(home) == wanted


def test_a_compaction_by_the_server_is_a_call_of_its_own(home):
    home.append(call(1, usage={"iterations": [
        {"type": "compaction", "input_tokens": 180_000, "output_tokens": 3500},
        {"type": "message", "input_tokens": 1000, "output_tokens": 100}]}))
    assert home.counts()[:3] == [2, 181_000, 3600]


FIRST, SECOND = codex_count(2, (1000, 10), (1000, 10)), codex_count(4, (2000, 20), (3000, 30))


def replayed(second, *counts):
    return [{**count, "timestamp": at(second)} for count in counts]


@pytest.mark.parametrize("child_first", [False, True])
@pytest.mark.parametrize("given, own, wanted", [
    (replayed(60, SECOND), codex_count(65, (400, 4), (3400, 34)), [4, 3800]),
    (replayed(60, FIRST, SECOND), codex_count(65, (400, 4), (3400, 34)), [4, 3800]),
    ([], codex_count(65, (1000, 10), (1000, 10)), [4, 5000]),
], ids=["the last turn", "all turns", "none, but equal counts"])
def test_codex_subagents_count_their_own_calls_alone(home, child_first, given, own, wanted):
    def parent():
        write_rollout(home, 1, *codex_head(0, 1), FIRST, SECOND)

    def twins():
        for thread in (2, 3):
            write_rollout(home, thread, *codex_head(60, thread, parent=1), *given, own)

    for step in (twins, parent) if child_first else (parent, twins):
        step()
        home.run("import")
    assert home.counts()[:2] == wanted


COUNTS = {"stats": {"input_tokens": 5, "output_tokens": 1}}


@pytest.mark.parametrize("file, records", [
    (".claude/projects/p/s.jsonl", [call(1), {"type": "side-call", **COUNTS}]),
    (".claude/projects/p/s.jsonl", [call(1, usage={"iterations": [{"type": "new", **COUNTS["stats"]}]})]),
    (".codex/sessions/rollout-1.jsonl", [FIRST, codex(3, "billing", **COUNTS)]),
    (".codex/sessions/rollout-1.jsonl", [codex(3, "event_msg", type="new", usage=COUNTS["stats"])]),
    (".gemini/tmp/p/chats/s.jsonl", [{"id": "g", "type": "gemini", **COUNTS}]),
    (".copilot/session-state/s/events.jsonl", [copilot(1, "session.billing", **COUNTS)]),
    (".qwen/projects/p/chats/c.jsonl", [{"type": "system", "systemPayload": COUNTS}]),
    (".pi/agent/sessions/p/s.jsonl", [{"type": "summary", "details": {"usage": {"input": 5}}}]),
    (".local/share/amp/threads/T-1.json", [{"messages": [{"role": "assistant", **COUNTS}]}]),
    (".local/share/opencode/storage/message/s/m.json", [{"role": "assistant", **COUNTS}]),
], ids=lambda value: value.split("/")[0] if isinstance(value, str) else "")
def test_counts_in_an_unknown_place_show_in_doctor(home, file, records):
    home.write(file, jsonl(*records))
    assert [name for name in doubts(home) if name.startswith("unknown records")]


def test_harmless_files_raise_no_doubt(home):
    sessions = ".openclaw/agents/main/sessions"
    home.write(f"{sessions}/s1.jsonl", jsonl(pi_head(1), pi_reply(1, 100, 50)))
    home.write(f"{sessions}/s1.trajectory.jsonl",
               jsonl(*[{"type": "context.compiled", "data": "x" * 20_000}] * 160))
    home.append(call(1, tools=[("Bash", COUNTS)]), {**TOOL_RESULT, "toolUseResult": COUNTS},
                {"type": "file-history-snapshot", "snapshot": "x" * 3_000_000})
    home.write(f"{CODE}/workspaceStorage/w/chatSessions/empty.jsonl",
               jsonl({"kind": 0, "v": {"requests": []}}))
    execute(home.path / ".local/share/opencode/plugin.db", "CREATE TABLE notes (text)")
    assert doubts(home) == [] and home.counts()[0] == 2


def subagent_result(**run):
    return {"type": "message", "id": "t", "timestamp": at(9),
            "message": {"role": "toolResult", "details": {"results": [{"agent": "scout", **run}]}}}


def test_pis_copies_of_a_subagents_session_are_no_calls(home):
    reply = pi_reply(5, 1000, 100)
    said, folder = reply["message"], ".pi/agent/sessions/p"
    own = home.write(f"{folder}/s/r1/run-0/session.jsonl", jsonl(pi_head(2), reply))
    home.write(f"{folder}/s/subagent-artifacts/r1_worker_0_transcript.jsonl", jsonl(
        {"recordType": "message", "timestamp": at(6), "usage": said["usage"], "message": said}))
    home.write(f"{folder}/s.jsonl", jsonl(pi_head(1), subagent_result(
        sessionFile=str(own), messages=[said], usage=said["usage"])))
    assert home.counts()[:2] == [1, 1000] and doubts(home) == []


def test_a_pi_subagent_without_a_session_counts_from_its_result(home):
    said = pi_reply(5, 1000, 100)["message"]
    result = subagent_result(messages=[said, said], usage={"input": 2000, "output": 200})
    for name in ("first", "fork"):
        home.write(f".pi/agent/sessions/p/{name}.jsonl", jsonl(pi_head(name), result))
    assert home.counts()[:3] == [2, 2000, 200]


MARK = {"idempotencyKey": f"codex-app-server:{uid(1)}:turn:assistant"}


@pytest.mark.parametrize("log_first", [False, True])
@pytest.mark.parametrize("root, echo", [
    (".openclaw/agents/main/agent/codex-home", pi_reply(5, 2000, 20, "gpt-5.4", **MARK)),
    (".openclaw/agents/main/agent/codex-home", pi_reply(5, 2000, 20, "gpt-5.4")),
    (".openclaw/agents/main/agent/cli-auth/codex/me", pi_reply(5, 3000, 30, "gpt-5.4", **MARK)),
    (".codex", pi_reply(5, 2000, 20, "gpt-5.4", **MARK)),
], ids=["marked", "unmarked", "the turn's sum", "the user's own home"])
def test_codex_inside_openclaw_counts_once(home, log_first, root, echo):
    (home.path / root).mkdir(parents=True)
    home.write(".openclaw/agents/main/sessions/s.jsonl",
               jsonl(pi_head(9), echo, pi_reply(50, 7, 1, "gpt-5.4")))
    if log_first:
        assert home.counts()[0] == 2
    write_rollout(home, 1, *codex_head(0, 1, originator="openclaw"), FIRST, SECOND, root=root)
    assert home.counts()[:3] == [3, 3007, 31] and doubts(home) == []


@pytest.mark.parametrize("seen_before", [0, 1, 2])
@pytest.mark.parametrize("extension, kind", [("saoudrizwan.claude-dev", "deleted_api_reqs"),
                                             (ROO, "api_req_deleted")])
def test_requests_that_a_restored_checkpoint_deleted_count_once(home, seen_before, extension, kind):
    kept = says(1, "api_req_started", REQUEST)
    each = {**REQUEST, "tokensIn": 2000, "tokensOut": 300}
    deleted = [says(second, "api_req_started", each) for second in (10, 20)]
    write_task(home, kept, *deleted[:seen_before], extension=extension)
    home.run("import")
    both = {**REQUEST, "tokensIn": 4000, "tokensOut": 600, "cost": 0.02}
    write_task(home, kept, says(90, kind, both), extension=extension)
    assert home.counts()[:3] == [1 + seen_before, 4100, 650] and dollars(home) == 0.03


def test_a_second_restore_includes_the_first(home):
    for second, tokens in ((50, 1000), (90, 2500)):
        write_task(home, says(second, "deleted_api_reqs", {"tokensIn": tokens}))
        assert home.counts()[1] == tokens


def test_clines_other_messages_with_usage(home):
    write_task(home, says(1, "api_req_started", REQUEST), says(2, "api_req_finished", REQUEST),
               says(3, "api_req_started"), says(4, "api_req_finished", REQUEST),
               says(5, "subagent_usage", REQUEST), says(6, "something_new", REQUEST))
    assert home.counts()[:2] == [2, 300] and doubts(home) == ["unknown records / Cline"]


def test_kilo_codes_extension_writes_as_roo_does(home):
    write_task(home, says(1, "api_req_started", {**REQUEST, "cacheReads": 60}),
               extension="kilocode.kilo-code")
    assert home.by("providers", "provider", "input_tokens") == {"kilo_code": 40}


SUMMARY = {"toolCallRoundId": "a", "model": "claude-sonnet-4.5", "usage": {
    "prompt_tokens": 90_000, "completion_tokens": 2000,
    "prompt_tokens_details": {"cached_tokens": 80_000}}}


def test_copilot_chats_compaction_is_a_call(home):
    write_chat(home, chat_request(0, result={"metadata": {
        "promptTokens": 1000, "outputTokens": 10, "summaries": [SUMMARY]}}))
    assert home.counts() == [2, 11_000, 2010, 0, 80_000] and doubts(home) == []


@pytest.mark.parametrize("fields, counted", [
    ({"result": {"promptTokens": 1000, "outputTokens": 10}}, 1000),
    ({"result": {"metadata": {"inputTokens": 1000}}}, 0),
    ({"result": {"billing": {"prompt_tokens": 1000}}}, 0),
])
def test_a_chats_counts_are_counted_or_else_reported(home, fields, counted):
    write_chat(home, chat_request(0, **fields))
    assert home.counts()[1] == counted
    assert doubts(home) == ([] if counted else ["unknown records / Copilot Chat"])


TRACES = f"{CODE}/globalStorage/github.copilot-chat"


def add_spans(home, *spans):
    """Each is (second, operation, input, output, cached, agent)."""
    execute(home.path / TRACES / "agent-traces.db",
            "CREATE TABLE IF NOT EXISTS spans (span_id PRIMARY KEY, trace_id, start_time_ms, "
            "chat_session_id, response_model, operation_name, input_tokens, output_tokens, "
            "cached_tokens, agent_name)",
            *(("INSERT INTO spans VALUES (?, 't', ?, 's1', 'gpt-4.1', ?, ?, ?, ?, ?)",
               [str(span), ms(span[0]), *span[1:]]) for span in spans))


TURN = [(100, "chat", 1000, 10, 0, None), (101, "chat", 1200, 20, 900, None),
        (100, "invoke_agent", 2200, 30, 900, None)]


def test_copilot_chats_traces_give_each_call(home):
    add_spans(home, *TURN)
    home.write(f"{TRACES}/commandEmbeddings.json", json.dumps({"core": []}))
    assert home.counts() == [2, 1300, 30, 0, 900] and doubts(home) == []


@pytest.mark.parametrize("traces_first", [False, True])
def test_traced_calls_replace_their_request_and_share_its_credits(home, traces_first):
    def chat():
        shop = home.repository("shop", "git@github.com:acme/shop.git")
        home.write(f"{CODE}/workspaceStorage/w/workspace.json", json.dumps({"folder": shop}))
        write_chat(home, chat_request(0, promptTokens=5, copilotCredits=1),
                   chat_request(100, promptTokens=1200, completionTokens=30, copilotCredits=7))

    for step in [lambda: add_spans(home, *TURN), chat][::1 if traces_first else -1]:
        step()
        home.run("import")
    assert home.counts() == [3, 1305, 30, 0, 900]
    assert home.by("projects", "repo_id", "cost_cents") == {"github.com/acme/shop": 8}
    assert home.by("models", "model", "cost_cents") == {"gpt-4.1": 7, "claude-sonnet-4.5": 1}


def test_traces_of_an_agent_with_its_own_transcripts_are_left_out(home):
    add_spans(home, TURN[0])
    assert home.counts()[0] == 1
    add_spans(home, (100, "invoke_agent", 1000, 10, 0, "copilotcli"))
    assert home.counts()[0] == 0


def test_qwens_calls_that_only_telemetry_has_count(home):
    def record(second, kind, **fields):
        return {"uuid": uid(second), "timestamp": at(second), "type": kind, **fields}

    def telemetry(second, fresh):
        return record(second, "system", subtype="ui_telemetry", systemPayload={"uiEvent": {
            "event.name": "qwen-code.api_response", "input_token_count": fresh}})

    reply = record(2, "assistant", usageMetadata={"promptTokenCount": 100})
    for line, wanted in [(telemetry(1, 100), 100), (reply, 100), (telemetry(3, 9000), 9100)]:
        home.write(".qwen/projects/p/chats/c.jsonl", jsonl(line), "a")
        assert home.counts()[1] == wanted


def test_amps_ledger_adds_the_calls_that_no_reply_has(home):
    def event(second, fresh, **fields):
        return {"timestamp": at(second), "tokens": {"input": fresh, "output": 5}, **fields}

    usage = {"timestamp": at(1), "inputTokens": 100, "outputTokens": 5}
    home.write(".local/share/amp/threads/T-1.json", json.dumps({
        "messages": [{"role": "assistant", "messageId": 1, "usage": usage},
                     {"role": "assistant", "messageId": 3}],
        "usageLedger": {"events": [event(1, 100, toMessageId=1), event(2, 20, toMessageId=3),
                                   event(3, 3, toMessageId=1, operationType="title-generation")]}}))
    assert home.counts()[:2] == [3, 123]


def test_each_step_of_an_older_opencode_message_is_a_call(home):
    storage = ".local/share/opencode/storage"
    for step, fresh in enumerate((100, 250)):
        tokens = {"input": fresh, "output": 5}
        home.write(f"{storage}/part/m/{step}.json", json.dumps({"type": "step-finish", "tokens": tokens}))
        home.write(f"{storage}/message/s/m.json", json.dumps(
            {"role": "assistant", "time": {"created": ms(0)}, "tokens": tokens}))
        home.run("import")
    assert home.counts()[:3] == [2, 350, 10]


def test_a_call_dated_next_year_is_in_no_recent_period(home):
    home.append(call(1, ago(seconds=0)), call(2, ago(days=-200)))
    assert home.counts()[0] == 2
    for period in ("today", "7d", "month"):
        got = home.json("stats", "-p", period)
        assert got["total_assistant_messages"] == 1 and got["window_end"] is None
    status = home.json("statusline")
    assert status["cost_1d"] == status["cost_30d"] == 0.0015
    assert home.checks()["future calls"]["status"] == "warn"


def test_reading_again_corrects_what_the_first_release_stored(home, homes):
    released = FIXTURES / "released/counting"
    home.write(".local/share/budi/budi.db", gzip.decompress((released / "budi.db.gz").read_bytes()))
    assert home.by("providers", "provider", "input_tokens") == {
        "claude_code": 154_500, "codex": 6400, "pi": 2000, "openclaw": 2000, "cline": 2100,
        "copilot_cli": 100_000, "copilot_chat": 1200}
    fresh = homes()
    for one in (home, fresh):
        one.install("released/counting")
    gone = {"claude_code": [2, 100_000, 1000], "codex": [1, 1000, 10], "cline": [1, 0, 0]}
    wanted = {"claude_code": [7, 7100, 2116], "codex": [3, 3400, 34], "pi": [1, 1000, 100],
              "openclaw": [2, 3000, 30], "cline": [1, 4100, 650], "copilot_cli": [1, 100_000, 10],
              "copilot_chat": [2, 1300, 30]}

    def figures(of):
        return {row["provider"]: [row["message_count"], row["input_tokens"], row["output_tokens"]]
                for row in of.stats("providers")["rows"]}

    assert figures(fresh) == wanted
    for agent, more in gone.items():
        wanted[agent] = [a + b for a, b in zip(wanted[agent], more)]
    for _ in range(2):
        assert figures(home) == wanted
        costs = home.by("providers", "provider", "cost_cents")
        assert [costs[agent] for agent in ("cline", "copilot_cli", "copilot_chat")] == [6, 27, 7]
        home.run("import", "--force")


@pytest.mark.parametrize("write", [
    lambda home, fresh, read, output: home.write(".gemini/tmp/p/chats/s.jsonl", jsonl(
        {"id": uid(1), "type": "gemini", "timestamp": at(1),
         "tokens": {"input": fresh + read, "cached": read, "output": output}}), "a"),
    lambda home, fresh, read, output: write_task(home, says(
        1, "api_req_started", {"tokensIn": fresh, "cacheReads": read, "tokensOut": output})),
    lambda home, fresh, read, output: home.write(".local/share/amp/threads/T-1.json", json.dumps(
        {"messages": [{"role": "assistant", "usage": {
            "timestamp": at(1), "inputTokens": fresh, "cacheReadInputTokens": read,
            "outputTokens": output}}]})),
], ids=["gemini", "cline", "amp"])
def test_a_record_that_is_written_again_keeps_its_final_counts(home, write):
    for counts in [(50_000, 0, 1), (2000, 48_000, 40)]:
        write(home, *counts)
        home.run("import")
    assert home.counts() == [1, 2000, 40, 0, 48_000]


def test_plain_looking_message_ids_that_differ_are_different_calls(home):
    for number in (1, 2):
        home.append(relayed(1, f"msg_{number}abbaabbaabbaabbaabba", 1000, 100, request="req_" + uid(1)),
                    name=str(number))
    assert home.counts()[:3] == [2, 2000, 200]
