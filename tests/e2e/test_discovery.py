"""Transcripts that lie behind links, or in editors of any name."""

import json
import sqlite3
from contextlib import closing

import pytest
from records import (CLINE, CODE, REQUEST, T0, chat_request, execute, says, write_chat, write_task)
from support import call, eventually, jsonl

# Well within the scan's interval, so that only an event can have brought the change.
PROMPTLY = 8


def link(home, name, target):
    path = home.path / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.symlink_to(target)


def test_linked_folders_are_read_once_and_loops_end(home):
    home.append(call(1))
    disk = home.write("disk/shop/b.jsonl", jsonl(call(2))).parent
    home.write("notes/private.jsonl", jsonl(call(3)))
    for name, target in [(".claude/projects/one", disk), (".claude/projects/two", disk),
                         (".claude/projects/alias", "shop"), ("disk/shop/self", "."),
                         ("disk/shop/back", home.path / ".claude/projects"),
                         (".claude/projects/shop/home", home.path)]:
        link(home, name, target)
    assert home.counts()[0] == 2
    assert home.checks()["tailer health / Claude Code"]["detail"].startswith("2 files")


def test_a_second_name_for_a_task_doubles_nothing(home):
    task = write_task(home, says(1, "api_req_started", REQUEST), task=5).parent
    daemon = home.daemon()
    eventually(daemon.calls, 1)
    link(home, f"{CODE}/globalStorage/{CLINE}/tasks/0", task)
    daemon.request("POST", "/sync")
    assert daemon.calls() == 1


@pytest.mark.parametrize("name, target", [("moved", "disk"), ("shop/b.jsonl", "disk/b.jsonl")])
def test_a_new_link_is_followed_live(home, name, target):
    home.append(call(1))
    daemon = home.daemon()
    eventually(daemon.calls, 1)
    home.write("disk/b.jsonl", jsonl(call(2)))
    link(home, f".claude/projects/{name}", home.path / target)
    eventually(daemon.calls, 2, seconds=PROMPTLY)
    home.write("disk/b.jsonl", jsonl(call(3)), "a")
    eventually(daemon.calls, 3, seconds=PROMPTLY)


def test_a_linked_database_is_read_with_the_log_beside_its_target(home):
    file = home.path / "disk/other name.sqlite"
    execute(file, "PRAGMA journal_mode = WAL",
            "CREATE TABLE message (id, session_id, time_created, time_updated, data)")
    link(home, ".local/share/opencode/opencode.db", file)
    with closing(sqlite3.connect(file, isolation_level=None)) as owner:
        def add(number):
            data = {"role": "assistant", "modelID": "gpt-5", "tokens": {"input": number}}
            owner.execute("INSERT INTO message VALUES (?, 's', ?, ?, ?)",
                          [number, T0, T0, json.dumps(data)])

        add(1)
        assert home.counts()[0] == 1
        daemon = home.daemon()
        add(2)
        eventually(daemon.calls, 2, seconds=PROMPTLY)


def test_editors_are_found_by_their_shape(home):
    editors = [".cursor-server/data", ".config/Code - OSS", ".config/Some New Fork",
               ".windsurf-server/data", ".local/share/code-server",
               ".var/app/com.visualstudio.code/config/Code", "snap/codium/current/.config/VSCodium"]
    for number, editor in enumerate(editors):
        user = f"{editor}/User"
        write_task(home, says(1, "api_req_started", REQUEST), user=user, task=number)
        write_chat(home, chat_request(number, promptTokens=10), user=user)
    write_task(home, says(1, "api_req_started", REQUEST), user="src/sample/User", task=99)
    assert home.by("providers", "provider") == {"cline": 7, "copilot_chat": 7}
    assert home.by("surfaces", "surface") == {"cursor": 2, "vscode": 12}


def test_a_folder_that_takes_several_listings_is_read_whole(home):
    for number in range(700):
        home.append(call(number), name=f"{number:0200}")
    assert home.counts()[0] == 700


def test_a_source_of_several_files_is_counted_once(home):
    home.install("cline", "grok")
    first, again = (home.json("import")["per_provider"] for _ in range(2))
    assert [agent["files_total"] for agent in first] == [agent["files_synced"] for agent in first]
    assert [agent["files_total"] for agent in again] == [agent["files_total"] for agent in first]
