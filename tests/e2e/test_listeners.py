"""No failure to accept, and no request, ends the daemon's or the team server's listener."""

import errno
import json
import os
import resource
import socket
import ssl
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import BIN, Process, eventually
from system_faults import SystemFaults

METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]


class Listener:
    def __init__(self, program, home):
        def small_stack():
            resource.setrlimit(resource.RLIMIT_STACK, (512 * 1024, resource.RLIM_INFINITY))

        self.faults, self.tls = SystemFaults(home.path), None
        data = home.path / "server"
        arguments = ["daemon"] if program == "budi" else ["serve", "--data", data]
        self.server = Process([BIN / program, *arguments, "--port", "0"],
                              home.env | self.faults.env, preexec_fn=small_stack)
        home.started.append(self.server)
        if program == "budi-server":
            self.tls = ssl.create_default_context(cafile=data / "tls/cert.pem")

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.server.port), timeout=30)

    def send(self, text):
        """The status and the body."""
        link = self.connect()
        with self.tls.wrap_socket(link, server_hostname="127.0.0.1") if self.tls else link as link:
            link.sendall(text.encode())
            head, _, body = link.makefile("rb").read().partition(b"\r\n\r\n")
        return int(head.split()[1]), body

    def status(self, method="GET", path="/health", *headers, body=""):
        lines = [f"{method} {path} HTTP/1.1", "Host: 127.0.0.1", f"Content-Length: {len(body)}", *headers]
        return self.send("\r\n".join([*lines, "", body]))[0]


@pytest.fixture(params=["budi", "budi-server"])
def listener(request, home):
    return Listener(request.param, home)


def test_a_client_is_served_once_accepting_works_again(listener):
    for name in ("ECONNABORTED", "EPROTO", "EMFILE", "ENFILE", "ENOMEM", "ENOBUFS", "EPERM", "EINVAL"):
        before = listener.faults.failed_accepts()
        listener.faults.set("accept", getattr(errno, name))
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(listener.status)
            eventually(lambda: listener.faults.failed_accepts() > before + 2)
            listener.faults.clear()
            assert waiting.result() == 200, name


def test_a_lasting_failure_to_accept_neither_spins_nor_holds_up_the_stop(listener):
    listener.faults.set("accept", errno.ENOMEM)
    began = time.monotonic()
    with listener.connect():
        eventually(lambda: listener.faults.failed_accepts() > 30)
        assert time.monotonic() - began > 0.4  # The pauses of 1 to 30 ms.
        assert listener.server.stop() == 0


def test_a_flood_of_connections_does_not_use_up_the_descriptors(listener):
    flood = [listener.connect() for _ in range(300)]
    open_files = f"/proc/{listener.server.process.pid}/fd"
    eventually(lambda: len(os.listdir(open_files)) > 64)
    time.sleep(0.2)
    assert len(os.listdir(open_files)) < 150
    for one in flood:
        one.close()
    assert listener.status() == 200


@pytest.mark.parametrize("spare", [0, 1, 2])
def test_running_out_of_descriptors_ends_nothing(listener, spare):
    pid = listener.server.process.pid
    if "libubsan" in Path(f"/proc/{pid}/maps").read_text():
        pytest.skip("UBSan needs a pipe to check a virtual call, and reports a fault if it gets none")
    assert listener.status() == 200
    time.sleep(0.3)  # Until that connection is closed.
    in_use = set(map(int, os.listdir(f"/proc/{pid}/fd")))
    limit = sorted(set(range(200)) - in_use)[spare]
    before = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (limit, before[1]))
    with ThreadPoolExecutor(8) as pool:
        waiting = [pool.submit(listener.status) for _ in range(8)]
        time.sleep(1)
        resource.prlimit(pid, resource.RLIMIT_NOFILE, before)
        assert {one.result() for one in waiting} <= {200, 500, 503}
    eventually(listener.status, 200)


def test_a_long_path_is_answered_with_every_method(listener):
    unknown = {method: listener.status(method, "/a") for method in METHODS}
    for method in METHODS:
        assert listener.status(method, "/" + "a" * 8000) == unknown[method]
        assert listener.status(method, "/a?" + "b=%41&" * 1300, body="{}") == unknown[method]
        assert listener.status(method, "/" + "a" * 9000) == 414
    assert listener.status() == 200


def test_a_line_over_the_limit_is_refused_before_it_ends(listener):
    for text, status in (("POST /" + "a" * 8186, 414), ("GET / HTTP/1.1\r\nA: " + "a" * 8189, 400)):
        got, body = listener.send(text)
        assert got == status and "8 KiB" in json.loads(body)["error"]
    got, body = listener.send("GET / HTTP/1.1\r\n" + "A: a\r\n" * 11_000)
    assert got == 400 and "64 KiB" in json.loads(body)["error"]


def test_ranges_and_forms_are_ignored_however_long(listener):
    for name in ("Range", "rAnGe"):
        for value in ("bytes=" + "0-1," * 2000 + "0-1", "bytes=" + "1" * 8000 + "-", "bytes=0-1", "x"):
            assert listener.status("GET", "/health", f"{name}: {value}") == 200
    form = f'--b\r\nContent-Disposition: form-data; name="{"a" * 8000}"\r\n\r\nx\r\n--b--\r\n'
    assert (listener.status("POST", "/a", "Content-Type: multipart/form-data; boundary=b", body=form)
            == listener.status("POST", "/a"))
    assert listener.status() == 200
