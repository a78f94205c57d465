"""Agents that keep the folders of many sessions in one file."""

import json
import os

import pytest
from records import CLINE, CODE, REQUEST, ms, says, write_task
from support import eventually, jsonl


def cline(home, folders):
    index = home.write(f"{CODE}/globalStorage/{CLINE}/state/taskHistory.json", json.dumps([
        {"id": str(n), "cwdOnTaskInitialization": folder} for n, folder in enumerate(folders)]))
    return index, lambda n: write_task(home, says(n + 1, "api_req_started", REQUEST), task=n)


def junie(home, folders):
    index = home.write(".junie/sessions/index.jsonl", jsonl(*(
        {"sessionId": f"s{n}", "projectDir": folder} for n, folder in enumerate(folders))))
    event = {"kind": "LlmResponseMetadataEvent", "modelUsage": [{"inputTokens": 5}]}
    return index, lambda n: home.write(f".junie/sessions/s{n}/events.jsonl",
                                       jsonl({"timestampMs": ms(n), "event": {"agentEvent": event}}))


def gemini(home, folders):
    index = home.write(".gemini/projects.json",
                       json.dumps({"projects": {folder: f"p{n}" for n, folder in enumerate(folders)}}))
    return index, lambda n: home.write(f".gemini/tmp/p{n}/chats/s{n}.jsonl", jsonl(
        {"id": f"g{n}", "type": "gemini", "tokens": {"input": 5, "output": n}}))


def projects(home):
    rows = home.stats("projects", "--include-non-repo")["non_repo"]
    return sorted(os.path.basename(row["display_path"]) for row in rows)


@pytest.mark.parametrize("agent", [cline, junie, gemini])
def test_each_session_gets_its_own_folder_also_after_the_list_has_grown(home, agent):
    names = [f"shop{n}" for n in range(9)]
    folders = [f"/work/{name}" for name in names]
    index, write_session = agent(home, folders[:8])
    os.utime(index, (ms(0) / 1000,) * 2)
    for n in range(8):
        write_session(n)
    home.daemon()
    eventually(lambda: projects(home), names[:8])
    agent(home, folders)
    write_session(8)
    eventually(lambda: projects(home), names)


def test_opencodes_old_sessions_are_found_in_any_project(home):
    storage = ".local/share/opencode/storage"
    for n in range(6):
        home.write(f"{storage}/session/p{n % 2}/s{n}.json", json.dumps({"directory": f"/work/shop{n}"}))
        home.write(f"{storage}/message/s{n}/m{n}.json", json.dumps(
            {"role": "assistant", "time": {"created": ms(n)}, "tokens": {"input": 5, "output": 1}}))
    assert projects(home) == [f"shop{n}" for n in range(6)]


def test_cursors_folder_is_the_last_that_its_log_names_however_long(home):
    home.write(".cursor/projects/p/worker.log",
               "workspacePath=/work/old\nworkspacePath=/work/my shop pid=7\n" + "idle\n" * 1_000_000)
    home.write(".cursor/projects/p/agent-transcripts/c.jsonl",
               jsonl({"role": "user", "message": {"content": "fix it"}}))
    home.run("import")
    assert home.sql("SELECT cwd FROM contexts") == [("/work/my shop",)]
