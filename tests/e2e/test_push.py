"""The client's side of `budi push`."""

import json
import threading

import pytest
from hosted import KEY, error
from support import ago, call, eventually, prompt


class Receiver:
    def __init__(self):
        self.batches, self.faults, self.refused = [], [], lambda message: False

    def __call__(self, headers, body):
        if fault := self.faults and self.faults.pop(0):
            return fault
        batch = json.loads(body)
        self.batches.append(batch)
        failed = [m["messageId"] for m in batch["messages"] if self.refused(m)]
        stored = [m["messageId"] for m in batch["messages"] if not self.refused(m)]
        return 200, {"results": {
            "persisted": {"messageIds": stored},
            "failed": {"details": [{"messageId": one, "error": "no"} for one in failed]}}}, {}


@pytest.fixture
def receiver(home, hosted):
    hosted.routes["/api/v1/cli/health"] = lambda *_: (200, {"user": {"id": "usr_1"}}, {})
    hosted.routes["/api/v1/cli/upsync"] = made = Receiver()
    home.run("push", "login", "--url", hosted.url, "--token", KEY, "--ca-file", hosted.certificate)
    return made


def test_it_is_a_separate_opt_in(home, hosted):
    hosted.enrol(home)
    assert "push login" in home.run("push", status=1).stderr
    home.run("push", "login", "--url", "http://127.0.0.1:1", "--token", KEY, status=2)
    assert hosted.requests == []


def test_counts_go_oldest_first_with_no_content_or_path(home, receiver):
    home.append(prompt(1, "CANARY", cwd="/CANARY"), *(
        call(i, ago(hours=i), cwd="/CANARY", gitBranch="CANARY",
             tools=[("Read", {"file_path": "CANARY"})]) for i in range(5)))
    assert (home.path / ".config/budi/push.toml").stat().st_mode & 0o777 == 0o600
    assert home.json("push", "-d", "-b", 2)["batches"] == 3 and receiver.batches == []
    home.run("push", "-b", 2)
    times = [m["timestamp"][:19] for batch in receiver.batches for m in batch["messages"]]
    assert times == sorted(times) and len(times) == 5
    assert "CANARY" not in json.dumps(receiver.batches)
    assert [len(kind) for kind in receiver.batches[0]["entities"].values()] == [1, 1, 1, 1]
    assert receiver.batches[0]["messages"][0]["messageCost"] == "0.001500000"


def test_a_call_that_grew_is_sent_again_through_the_daemon(home, receiver):
    home.append(call(1, output=5), call(2))
    daemon = home.daemon()
    home.run("push")
    home.append(call(1, output=50))
    eventually(lambda: daemon.counts()[2], 150)
    home.run("push")
    assert [m["outputTokens"] for m in receiver.batches[1]["messages"]] == [50]


def test_an_outage_spends_no_retries_and_the_next_run_resumes(home, receiver):
    home.append(*map(call, range(6)))
    receiver.faults = [None, error(503, "down"), error(429, "later", Retry_After=3600)]
    assert home.json("push", "-b", 2, status=1)["persisted"] == 2
    assert home.json("push-status")["retries"] == [{"retry_count": 0, "messages": 4}]
    assert home.json("push")["persisted"] == 4


def test_a_failed_message_is_tried_five_times_until_forced(home, receiver):
    home.append(call(1), call(2, output=13))
    receiver.refused = lambda message: message["outputTokens"] == 13
    assert [home.json("push", status=1)["failed"] for _ in range(5)] == [1] * 5
    assert home.json("push")["batches"] == 0
    assert home.json("push", "-d", "-f")["pending"] == 1
    assert home.json("push-status")["exhausted"] == 1
    receiver.refused = lambda message: False
    assert home.json("push", "-f")["persisted"] == 1


def test_a_message_that_spoils_its_batch_fails_alone(home, hosted, receiver):
    home.append(*(call(i, output=100 + i) for i in range(8)))
    hosted.routes["/api/v1/cli/upsync"] = lambda headers, body: (
        error(400, "bad") if b'"outputTokens":103' in body else receiver(headers, body))
    done = home.json("push", status=1)
    assert (done["persisted"], done["failed"]) == (7, 1)


def test_a_401_is_tried_once_more_with_the_stored_key(home, hosted, receiver):
    home.append(call(1))
    receiver.faults = [error(401, "Unauthorized")] * 3
    assert "push login" in home.json("push", status=1)["error"] and len(receiver.faults) == 1
    file, keys = home.path / ".config/budi/push.toml", []

    def renewed_meanwhile(headers, body):
        keys.append(headers["Authorization"])
        file.write_text(file.read_text().replace(KEY, "budi_renewed"))
        return receiver(headers, body)

    hosted.routes["/api/v1/cli/upsync"] = renewed_meanwhile
    assert home.json("push")["persisted"] == 1 and keys == [f"Bearer {KEY}", "Bearer budi_renewed"]


def test_the_timeout_is_a_setting(home, hosted, receiver):
    home.append(call(1))
    file, answered = home.path / ".config/budi/push.toml", threading.Event()
    text = file.read_text()
    file.write_text(text.replace("timeout = 30000", "timeout = 30"))
    assert "milliseconds" in home.run("push", status=1).stderr
    file.write_text(text.replace("timeout = 30000", "timeout = 1000"))
    stalls = [True]

    def stall_once(headers, body):
        if stalls and stalls.pop():
            answered.wait(20)
        return receiver(headers, body)

    hosted.routes["/api/v1/cli/upsync"] = stall_once
    said = home.run("push").stderr
    answered.set()
    assert "timed out" in said


def fails_on(hosted, receiver, *outputs):
    """The server gives 500 to every batch that has a call with one of those outputs."""
    hosted.routes["/api/v1/cli/upsync"] = lambda headers, body: (
        error(500, "cannot store") if any(m["outputTokens"] in outputs for m in json.loads(body)["messages"])
        else receiver(headers, body))


@pytest.mark.parametrize("batch_size, bad", [(1, (1, 2, 8)), (3, (3,)), (1000, (1, 8))])
def test_calls_that_always_give_500_block_no_others(home, hosted, receiver, batch_size, bad):
    home.append(*(call(n, ago(hours=9 - n), output=n) for n in range(1, 9)))
    fails_on(hosted, receiver, *bad)
    done = home.json("push", "-b", batch_size, status=1)
    assert (done["persisted"], done["failed"], done["error"]) == (8 - len(bad), len(bad), None)
    assert {m["outputTokens"] for one in receiver.batches for m in one["messages"]} == {*range(1, 9)} - {*bad}
    assert home.json("push-status")["retries"] == [{"retry_count": 1, "messages": len(bad)}]


def test_a_last_call_that_gives_500_uses_up_its_retries(home, hosted, receiver):
    settings = home.path / ".config/budi/push.toml"
    settings.write_text(settings.read_text().replace("max_retries = 5", "max_retries = 1"))
    home.append(call(1))
    home.run("push")
    home.append(call(2, output=13))
    fails_on(hosted, receiver, 13)
    assert "cannot store" in home.run("push", status=1).stderr
    assert home.json("push")["batches"] == 0 and home.json("push-status")["exhausted"] == 1


@pytest.mark.parametrize("accepted_first", [0, 1])
def test_500_for_everything_is_an_outage(home, receiver, accepted_first):
    home.append(*map(call, range(6)))
    receiver.faults = [None] * accepted_first + [error(500, "down")] * 100
    assert home.json("push", "-b", 1, status=1)["failed"] == 0
    assert home.json("push-status")["retries"] == [{"retry_count": 0, "messages": 6 - accepted_first}]
    assert len(receiver.faults) > 90
