"""budi-server, and a throw-away PostgreSQL."""

import http.client
import json
import os
import shutil
import socket
import ssl
import subprocess
import tempfile
from pathlib import Path

from support import BIN, Process, exchange


class Postgres:
    def __init__(self):
        self.bin = max(Path("/usr/lib/postgresql").glob("*/bin"))
        self.folder = tempfile.mkdtemp(prefix="budi-postgres-")
        self.user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        if self.user:
            shutil.chown(self.folder, self.user)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.count = 0
        self.run("initdb", "-D", self.folder, "-U", "budi", "-A", "trust", "-E", "UTF8", "-N")
        self.control("start")

    def run(self, program, *arguments):
        subprocess.run([self.bin / program, *arguments], user=self.user, cwd="/", check=True,
                       env={"HOME": self.folder}, stdout=subprocess.DEVNULL)

    def control(self, action):
        self.run("pg_ctl", "-D", self.folder, "-l", f"{self.folder}/log", "-w", action,
                 "-o", f"-p {self.port} -h 127.0.0.1 -k {self.folder}")

    def database(self):
        self.count += 1
        self.run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "budi",
                 f"test{self.count}")
        return f"postgresql://budi@127.0.0.1:{self.port}/test{self.count}"

    def close(self):
        self.control("stop")
        shutil.rmtree(self.folder)


class Team:
    def __init__(self, folder, database=None):
        self.folder = folder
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


def key_of(home):
    text = (home.path / ".config/budi/cloud.toml").read_text()
    return text.split('api_key = "')[1].split('"')[0]
