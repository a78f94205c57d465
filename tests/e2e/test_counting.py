"""Calls that could be missed, doubled or merged."""

import json

import pytest
from records import (CODE, REQUEST, ROO, at, chat_request, codex, codex_count, codex_head, copilot,
                     dollars, doubts, execute, ms, pi_head, pi_reply, relayed, says, uid,
                     write_chat, write_rollout, write_task)
from support import ago, call, jsonl, prompt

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
