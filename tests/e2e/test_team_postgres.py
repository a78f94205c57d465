"""PostgreSQL as companies run it: behind a pooler, with a standby, and across a network that fails."""

import itertools
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest
from envelopes import by_session, calls_seen, join, rollup, session_day, upload
from support import eventually
from team import Postgres, Team, free_port


@pytest.fixture
def pgbouncer(postgres):
    port, folder = free_port(), Path(postgres.folder)
    (folder / "pooler-users").write_text('"budi" ""\n')
    (folder / "pooler.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
        f"listen_port = {port}\nunix_socket_dir =\nauth_type = trust\nauth_file = {folder}/pooler-users\n"
        "pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n")
    with subprocess.Popen(["/usr/sbin/pgbouncer", "-q", folder / "pooler.ini"], user=postgres.user,
                          env={}) as process:
        url = postgres.database().replace(f":{postgres.port}/", f":{port}/")
        eventually(lambda: subprocess.run(["psql", url, "-c", ""], env={}, capture_output=True).returncode, 0)
        yield url
        process.terminate()


class Wire:
    """A proxy that can stop forwarding without closing anything, as a network that drops packets."""

    def __init__(self, target_port):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port, self.sockets = self.listener.getsockname()[1], [self.listener]
        self.cut_at, self.is_cut = None, False
        threading.Thread(target=self.accept, args=[target_port], daemon=True).start()

    def accept(self, target_port):
        with suppress(OSError):
            while True:
                ends = [self.listener.accept()[0], socket.create_connection(("127.0.0.1", target_port))]
                self.sockets += ends
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=self.forward, args=pair, daemon=True).start()

    def forward(self, source, target):
        with suppress(OSError):
            while data := source.recv(65536):
                self.is_cut = self.is_cut or (self.cut_at is not None and self.cut_at in data)
                if not self.is_cut:
                    target.sendall(data)
            target.shutdown(socket.SHUT_WR)

    def close(self):
        for one in self.sockets:
            with suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)
            one.close()


def test_behind_pgbouncer_in_transaction_mode(pgbouncer, tmp_path):
    with closing(Team(tmp_path / "server", pgbouncer).serve("--rate-limit", "0")) as team:
        workspace = team.workspace()
        users = [join(team, workspace) for _ in range(8)]

        def work(user):
            for n in range(6):
                copy = session_day(session_id=f"{user['user_id']}-{n}", rows=[rollup(git_branch=f'"b\\{n}')])
                team.ok("/v1/session-days", user["api_key"], by_session(user, copy))
                assert calls_seen(team, user["api_key"]) == n + 1
                for path in ("/v1/whoami", "/dashboard/data", "/health"):
                    team.ok(path, user["api_key"])

        with ThreadPoolExecutor(len(users)) as pool:
            list(pool.map(work, users))
        assert [row["message_count"]
                for row in team.ok("/v1/team/branches", workspace["api_key"])["rows"]] == [8] * 6
        assert team.sql("SHOW statement_timeout") == [("0",)]
        assert team.sql("SELECT name FROM pg_prepared_statements") == []


def test_dropped_packets_give_503_and_do_not_keep_the_server_from_stopping(postgres, tmp_path):
    with closing(Wire(postgres.port)) as wire, ThreadPoolExecutor(20) as pool:
        url = postgres.database().replace(f":{postgres.port}/", f":{wire.port}/")
        with closing(Team(tmp_path / "server", url).serve()) as team:
            user = team.workspace()
            wire.is_cut = True
            asked = [pool.submit(team.request, path, user["api_key"])
                     for path in ("/health", "/v1/whoami") * 10]
            assert {one.result()[0] for one in asked} == {503}
            wire.is_cut = False
            assert upload(team, user, [rollup()])[0] == 200
            wire.cut_at = b"in-the-middle"
            pending = pool.submit(upload, team, user, [rollup(git_branch="in-the-middle")])
            eventually(lambda: wire.is_cut)
            assert team.instance.stop() == 0
            assert pending.result()[0] == 503


def test_a_promotion_under_load_loses_no_confirmed_upload(tmp_path):
    with ExitStack() as stack:
        primary = stack.enter_context(closing(Postgres()))
        url = primary.database()
        standby = stack.enter_context(closing(Postgres(standby_of=primary)))
        both = url.replace("@", f"@127.0.0.1:{standby.port},")
        teams = [stack.enter_context(closing(Team(tmp_path / name, both).serve("--rate-limit", "0")))
                 for name in "ab"]
        direct = Team(tmp_path / "direct", url)
        direct.sql("ALTER SYSTEM SET synchronous_standby_names = '*'")
        direct.sql("SELECT pg_reload_conf()")
        eventually(lambda: direct.sql("SELECT sync_state FROM pg_stat_replication"), [("sync",)])
        user, confirmed, statuses, done = teams[0].workspace(), [], set(), threading.Event()

        def keep_sending(lane):
            for number in itertools.takewhile(lambda _: not done.is_set(), itertools.count(lane, 4)):
                rows = [rollup(model=f"m{number}", git_branch=f"b{i}") for i in range(5)]
                status = upload(teams[lane % 2], user, rows, device_id=f"dev_{lane}")[0]
                statuses.add(status)
                confirmed.append(f"m{number}") if status == 200 else done.wait(0.05)

        lanes = stack.enter_context(ThreadPoolExecutor(4)).map(keep_sending, range(4))
        stack.callback(done.set)
        eventually(lambda: len(confirmed) >= 12)
        primary.control("stop", "-m", "immediate")
        assert [team.request("/health")[0] for team in teams] == [503, 503]
        standby.control("promote")
        before = len(confirmed)
        eventually(lambda: len(confirmed) >= before + 12)
        done.set()
        list(lanes)
        for team in teams:
            stored = {row["model"]: row["message_count"]
                      for row in team.ok("/v1/team/models", user["api_key"])["rows"]}
            assert set(confirmed) <= stored.keys() and set(stored.values()) == {5}
        assert statuses == {200, 503}


def test_health_fails_while_the_database_is_read_only(postgres, tmp_path):
    url = postgres.database()
    with closing(Team(tmp_path / "server", url + "?target_session_attrs=any").serve()) as team:
        user, name = team.workspace(), url.rpartition("/")[2]
        operator = Team(tmp_path / "operator", url.replace(name, "postgres"))
        for read_only, status in (("on", 503), ("off", 200)):
            operator.sql(f"ALTER DATABASE {name} SET default_transaction_read_only = {read_only}")
            operator.sql("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                         f"WHERE datname = '{name}'")
            assert (team.request("/health")[0], upload(team, user)[0]) == (status, status)
