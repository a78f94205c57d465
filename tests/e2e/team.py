"""budi-server, and a throw-away PostgreSQL."""

import base64
import http.client
import json
import os
import shutil
import socket
import sqlite3
import ssl
import subprocess
import tempfile
import uuid
from contextlib import closing
from pathlib import Path

import pytest
from support import BIN, Process, ago, call, exchange

on_sqlite = pytest.mark.parametrize("team", ["sqlite"], indirect=True)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class Postgres:
    def __init__(self, standby_of=None):
        self.bin = max(Path("/usr/lib/postgresql").glob("*/bin"))
        self.folder = tempfile.mkdtemp(prefix="budi-postgres-")
        self.user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        if self.user:
            shutil.chown(self.folder, self.user)
        self.port, self.count = free_port(), 0
        if standby_of:
            self.run("pg_basebackup", "-D", self.folder, "-h", "127.0.0.1", "-p", str(standby_of.port),
                     "-U", "budi", "-R", "-N", "-c", "fast")
        else:
            self.run("initdb", "-D", self.folder, "-U", "budi", "-A", "trust", "-E", "UTF8", "-N")
        self.control("start")

    def run(self, program, *arguments):
        subprocess.run([self.bin / program, *arguments], user=self.user, cwd="/", check=True,
                       env={"HOME": self.folder}, stdout=subprocess.DEVNULL)

    def control(self, *action):
        # Without -F, a stop waits for the disk for each file of every test's database.
        self.run("pg_ctl", "-D", self.folder, "-l", f"{self.folder}/log", "-w", *action,
                 "-o", f"-F -p {self.port} -h 127.0.0.1 -k {self.folder}")

    def database(self):
        self.count += 1
        self.run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "budi",
                 f"test{self.count}")
        return f"postgresql://budi@127.0.0.1:{self.port}/test{self.count}"

    def load(self, url, sqlite_file):
        """The server's schema is the same text for both, so a dump of one fills the other."""
        with closing(sqlite3.connect(sqlite_file)) as db:
            tables = db.execute("SELECT name, sql FROM sqlite_schema WHERE sql NOT NULL").fetchall()
            rows = [line for line in db.iterdump() if line.startswith("INSERT")]
        script = [sql + ";" for _, sql in tables] + ["SET session_replication_role = replica;", *rows]
        self.run("psql", url, "-v", "ON_ERROR_STOP=1", "-c", "\n".join(script))

    def close(self):
        if Path(self.folder, "postmaster.pid").exists():
            self.control("stop")
        shutil.rmtree(self.folder)


class Team:
    def __init__(self, folder, database=None):
        self.folder = folder
        self.database = database
        self.place = ["--data", str(folder)] + (["--database", database] if database else [])
        self.env = {"HOME": str(folder.parent)}
        self.instance = None
        self.context = None

    def serve(self, *flags):
        self.close()
        port = self.instance.port if self.instance else 0
        command = [BIN / "budi-server", "serve", *self.place, "--port", str(port), *flags]
        self.instance = Process(command, self.env)
        self.url = f"https://127.0.0.1:{self.instance.port}"
        self.context = ssl.create_default_context(cafile=self.folder / "tls/cert.pem")
        return self

    def admin(self, *arguments, status=0):
        done = subprocess.run([BIN / "budi-server", *arguments, *self.place, "--format", "json"],
                              env=self.env, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return json.loads(done.stdout) if status == 0 else done.stderr

    def workspace(self, name="acme"):
        return self.admin("workspace", "create", name, "--url", self.url)

    def pin(self):
        return invite_fields(self.admin("invite", "create")["invite_token"])["pin"]

    def sql(self, statement):
        if self.database:
            done = subprocess.run(["psql", self.database, "-qAtc", statement], env=self.env, check=True,
                                  stdout=subprocess.PIPE, text=True)
            return [tuple(line.split("|")) for line in done.stdout.splitlines()]
        with closing(sqlite3.connect(self.folder / "server.db")) as db, db:
            return db.execute(statement).fetchall()

    def replace_certificate(self):
        self.close()
        shutil.rmtree(self.folder / "tls")
        self.sql("DELETE FROM settings WHERE name LIKE '%.pem'")
        self.serve()

    def request(self, path, key=None, body=None, **headers):
        if key:
            headers["Authorization"] = f"Bearer {key}"
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        connection = http.client.HTTPSConnection("127.0.0.1", self.instance.port, timeout=30,
                                                 context=self.context)
        return exchange(connection, "GET" if data is None else "POST", path, data, headers)

    def ok(self, path, key=None, body=None):
        status, reply, _ = self.request(path, key, body)
        assert status == 200, reply
        return reply

    def close(self):
        if self.instance and self.instance.process.poll() is None:
            assert self.instance.stop() == 0


class Acme:
    """A workspace as its manager sees it."""

    def __init__(self, team, homes):
        self.team, self.homes = team, homes
        self.workspace = team.workspace()
        self.key = self.workspace["api_key"]

    def join(self, home, *flags, invite=None, status=0):
        invite = invite or self.workspace["invite_token"]
        return home.run("cloud", "join", invite, "--yes", *flags, status=status)

    def member(self, *records, name="member", key=None):
        home = self.homes()
        home.append(*records)
        self.join(home, "--name", name, *(["--api-key", key] if key else []))
        home.run("cloud", "sync")
        return home

    def dollars(self, query=""):
        return round(self.team.ok("/v1/team/summary" + query, self.key)["total_cost_cents"] / 100, 6)

    def by_user(self):
        rows = self.team.ok("/v1/team/users", self.key)["rows"]
        return {row["label"]: round(row["cost_cents"] / 100, 6) for row in rows}


def session_id(name):
    return str(uuid.uuid5(uuid.NAMESPACE_OID, str(name)))


def dollar_call(number, when=None, session="s", **fields):
    return call(number, when, output=199_800, **{"sessionId": session_id(session), **fields})


def ten_dollars(**fields):
    return [dollar_call(n, ago(days=1 + n % 5), **fields) for n in range(10)]


def copy_of(old, new, *folders):
    for folder in folders:
        shutil.copytree(old.path / folder, new.path / folder)
    return new


def invite_fields(token):
    return json.loads(base64.urlsafe_b64decode(token.removeprefix("budi_invite_") + "=="))


def key_of(home):
    text = (home.path / ".config/budi/cloud.toml").read_text()
    return text.split('api_key = "')[1].split('"')[0]
