"""A reverse proxy on loopback that ends TLS before a team server, and sometimes answers itself."""

import http.client
import ssl
import subprocess
import threading
from collections.abc import Callable
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

Reply = tuple[int, bytes]

# What proxies, gateways and captive portals answer in the server's place.
FAULTS: list[Reply] = [
    (404, b"404 page not found\n"),
    (404, b'{"error":"Not Found"}'),
    (405, b""),
    (502, b"<html><h1>502 Bad Gateway</h1></html>"),
    (200, b"<html><form>Log in to use this network</form></html>"),
    (200, b'{"captive":true}'),
]


class Proxy:
    """It passes a request on to `connect()`, unless `instead(path)` gives a reply."""

    def __init__(self, folder: Path, connect: Callable[[], http.client.HTTPSConnection]) -> None:
        self.connect = connect
        self.instead: Callable[[str], Reply | None] = lambda path: None
        self.certificate, key = folder / "proxy-cert.pem", folder / "proxy-key.pem"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                        "-nodes", "-subj", "/CN=proxy", "-addext", "subjectAltName=IP:127.0.0.1",
                        "-keyout", key, "-out", self.certificate], check=True, capture_output=True)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.certificate, key)
        self.server = Server(self)
        self.server.socket = context.wrap_socket(self.server.socket, server_side=True,
                                                 do_handshake_on_connect=False)
        self.url = f"https://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def pass_on(self, method: str, path: str, body: bytes, authorization: str) -> Reply:
        try:
            with closing(self.connect()) as link:
                link.request(method, path, body or None, {"Authorization": authorization})
                reply = link.getresponse()
                return reply.status, reply.read()
        except (OSError, http.client.HTTPException):
            return 502, b"Bad Gateway"

    def close(self) -> None:
        self.server.shutdown()
        self.server.server_close()


class Handler(BaseHTTPRequestHandler):
    server: "Server"
    disable_nagle_algorithm = True

    def answer(self) -> None:
        proxy, body = self.server.proxy, self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, data = proxy.instead(self.path) or proxy.pass_on(
            self.command, self.path, body, self.headers.get("Authorization", ""))
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = answer

    def log_message(self, *_: Any) -> None:
        pass


class Server(ThreadingHTTPServer):
    def __init__(self, proxy: Proxy) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.proxy = proxy

    def handle_error(self, *_: Any) -> None:
        pass  # Clients are killed in the middle of a request on purpose.
