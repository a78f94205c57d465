"""What can happen to a transcript while a daemon runs, and what can be in one."""

import json
import os
import resource
import shutil
import subprocess

import pytest
from support import call, eventually, jsonl, prompt


@pytest.fixture
def daemon(home):
    return home.daemon()


def settled_calls(daemon):
    assert daemon.request("POST", "/sync")[0] == 200
    return daemon.calls()


def test_history_and_appends_are_read_without_being_asked(home):
    home.append(call(1))
    daemon = home.daemon()
    eventually(daemon.calls, 1)
    home.append(call(2))
    eventually(daemon.calls, 2, seconds=10)


def test_folders_made_after_the_start_are_watched(home, daemon):
    for i in range(20):
        home.write(f".claude/projects/p{i}/s/subagents/agent-{i}.jsonl", jsonl(call(i)))
    eventually(daemon.calls, 20, seconds=10)


def test_a_root_that_is_removed_and_restored_keeps_its_history(home, daemon):
    home.append(call(1))
    eventually(daemon.calls, 1)
    shutil.rmtree(home.path / ".claude")
    assert settled_calls(daemon) == 1
    home.append(call(1), call(2))
    eventually(daemon.calls, 2, seconds=10)


def test_polling_takes_over_when_asked(home):
    home.env["BUDI_WATCH"] = "poll"
    daemon = home.daemon()
    home.append(call(1))
    eventually(daemon.calls, 1)
    assert "polling" in home.checks()["watch mode"]["detail"]


@pytest.mark.parametrize("replacement", [[7], [7, 8], [7, 8, 9]], ids=["less", "equal", "more"])
@pytest.mark.parametrize("how", ["in place", "renamed over"])
def test_a_replaced_file_is_read_from_its_start(home, daemon, replacement, how):
    file = home.append(call(1), call(2))
    eventually(daemon.calls, 2)
    target = file if how == "in place" else file.with_suffix(".tmp")
    target.write_text(jsonl(*map(call, replacement)))
    target.rename(file)
    eventually(daemon.calls, 2 + len(replacement), seconds=10)


def test_an_edit_in_the_middle_is_seen(home):
    file = home.append(*map(call, range(100, 160)))
    home.run("import")
    file.write_text(file.read_text().replace("msg_130", "msg_930"))
    assert home.counts()[0] == 61


def test_moves_and_copies_count_once(home, daemon):
    file = home.append(call(1))
    eventually(daemon.calls, 1)
    shutil.copy(file, file.with_name("copy.jsonl"))
    outside = file.parent.rename(home.path / "outside")
    assert settled_calls(daemon) == 1
    back = outside.rename(home.path / ".claude/projects/back")
    home.write(back / "s1.jsonl", jsonl(call(2)), "a")
    eventually(daemon.calls, 2, seconds=10)


def test_files_with_equal_heads_are_not_confused(home):
    head = prompt(1, "x" * 3000)
    home.append(head, call(1), name="a")
    home.append(head, call(2), name="b")
    assert home.counts()[0] == 2


def test_a_last_line_without_a_newline_counts_once(home):
    file = home.write(".claude/projects/p/s.jsonl", json.dumps(call(1)))
    assert home.counts()[0] == 1
    home.write(file, "\n" + jsonl(call(2)), "a")
    assert home.counts()[0] == 2


def test_an_append_with_an_older_time_is_seen(home):
    file = home.append(call(1))
    home.run("import")
    home.append(call(2))
    os.utime(file, (1, 1))
    assert home.counts()[0] == 2


def test_links_and_special_files_stall_nothing(home):
    real = home.write("elsewhere/p/s.jsonl", jsonl(call(1))).parent
    (home.path / ".claude").mkdir()
    (home.path / ".claude/projects").symlink_to(real.parent)
    for name, target in (("self", "self"), ("up", ".."), ("gone.jsonl", "nothing")):
        (real / name).symlink_to(target)
    os.mkfifo(real / "pipe.jsonl")
    (real / "folder.jsonl").mkdir()
    assert home.counts()[0] == 1


def test_many_files_need_few_descriptors(home):
    for i in range(3000):
        home.append(call(i), name=f"s{i}")
    home.run("import", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)))
    assert home.sql("SELECT count(*) FROM messages") == [(3000,)]


def test_an_idle_daemon_writes_nothing(home, daemon):
    home.append(call(1))
    assert settled_calls(daemon) == 1
    revision = daemon.get("/dashboard/revision")
    assert daemon.request("POST", "/sync")[1]["files_synced"] == 0
    assert daemon.get("/dashboard/revision") == revision


def with_text(raw):
    record = call(2)
    record["message"]["content"] = [{"type": "text", "text": "HERE"}]
    return jsonl(call(1), record, call(3)).encode().replace(b"HERE", raw)


def three():
    return jsonl(call(1), call(2), call(3))


SPELLINGS = {
    "BOM": lambda: b"\xef\xbb\xbf" + three().encode(),
    "CRLF and blank lines": lambda: three().replace("\n", "\r\n\r\n").encode(),
    "UTF-16": lambda: three().encode("utf-16"),
    "sorted keys, wide spacing": lambda: "".join(
        json.dumps(call(i), sort_keys=True, separators=(" ,\t", " : ")) + " \n" for i in range(3)),
    "null counts": lambda: jsonl(*(
        call(i, usage={"cache_read_input_tokens": None, "cache_creation": None}) for i in range(3))),
    "NUL holes": lambda: three().replace("\n", "\n" + "\0" * 5000).encode(),
    "missing newlines": lambda: three().replace("}\n{", "}{").encode(),
    "lone surrogate": lambda: with_text(rb"\ud83d"),
    "invalid byte": lambda: with_text(b"\xff\xfe"),
    "raw control character": lambda: with_text(b"\0\t"),
    "64 MiB line": lambda: with_text(b"x" * 2**26),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_usage_survives(home, name):
    home.write(".claude/projects/p/s.jsonl", SPELLINGS[name]())
    assert home.counts() == [3, 3000, 300, 0, 0]
    assert "skipped lines / Claude Code" not in home.checks()


@pytest.mark.parametrize("bad", ['{"type":"assistant","mess', "not json", "[" * 100_000],
                         ids=["torn", "text", "deep"])
def test_a_bad_line_costs_only_itself_and_is_reported(home, bad):
    home.write(".claude/projects/p/s.jsonl", jsonl(call(1)) + bad + "\n" + jsonl(call(2)))
    assert home.counts()[0] == 2
    assert "1 line skipped" in home.checks()["skipped lines / Claude Code"]["detail"]


@pytest.mark.parametrize("usage", [{"tokens_in": 5}, {"input_tokens": -5}, {"input_tokens": 1e14}])
def test_usage_that_cannot_be_read_shows_in_doctor(home, usage):
    odd = call(2)
    odd["message"]["usage"] = usage
    home.append(call(1), odd)
    assert home.counts()[0] == 1
    assert home.checks()["unknown records / Claude Code"]["status"] == "warn"


def test_a_file_that_gives_no_rows_shows_in_doctor(home):
    home.append({"kind": "a new format"})
    home.run("import")
    assert home.checks()["tailer rows / Claude Code"]["status"] == "warn"


def test_compressed_and_archived_rollouts_count_once(home):
    home.install("codex")
    before = home.counts()
    for file in list((home.path / ".codex/sessions").rglob("*.jsonl")):
        moved = file.rename(home.path / ".codex/archived_sessions" / file.name)
        subprocess.run(["zstd", "-q", "--rm", moved], check=True)
    assert home.counts() == before
    shutil.rmtree(home.data)
    assert home.counts() == before


def test_agents_own_variables_move_their_roots(home):
    home.install("claude", "codex")
    before = home.counts()
    shutil.rmtree(home.data)
    home.env["CLAUDE_CONFIG_DIR"] = str((home.path / ".claude").rename(home.path / "a"))
    home.env["CODEX_HOME"] = str((home.path / ".codex").rename(home.path / "b"))
    assert home.counts() == before
