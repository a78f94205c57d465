"""On SQLite, budi-server's processes take turns to write."""

import fcntl
import os
import subprocess

import pytest
from support import BIN
from team import on_sqlite

pytestmark = on_sqlite


def test_neither_a_command_nor_the_server_writes_while_another_holds_the_lock(team):
    key = team.serve().workspace()["api_key"]
    with open(team.folder / "server.db-lock", "r+") as lock:
        fcntl.lockf(lock, fcntl.LOCK_EX, 1)
        command = subprocess.Popen([BIN / "budi-server", "invite", "create", *team.place], env=team.env,
                                   text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        assert team.request("/v1/team/invites", key, {})[0] == 503
        assert "another budi-server is writing" in " ".join(command.communicate(timeout=60)[1].split())
    assert len(team.admin("invite", "list")["rows"]) == 1
    team.ok("/v1/team/invites", key, {})
    assert len(team.admin("invite", "list")["rows"]) == 2


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_command_run_as_root_leaves_the_lock_to_the_servers_user(team):
    team.folder.mkdir()
    os.chown(team.folder, 1234, 1234)
    team.admin("workspace", "create", "acme", "--url", "https://127.0.0.1:1")
    assert (team.folder / "server.db-lock").stat().st_uid == 1234
