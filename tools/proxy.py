"""A reverse proxy on loopback that ends TLS before a team server, and sometimes answers itself."""

import http.client
import socket
import ssl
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
    """It passes a request on to `connect()`, unless `instead(path)` gives a reply.

    It shows the certificate that is in the server's folder `tls` at that moment, so pins hold.
    """

    def __init__(self, tls: Path, connect: Callable[[], http.client.HTTPSConnection]) -> None:
        self.certificate, self.key, self.connect = tls / "cert.pem", tls / "key.pem", connect
        self.instead: Callable[[str], Reply | None] = lambda path: None
        self.server = Server(self)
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
        self.contexts: dict[bytes, ssl.SSLContext] = {}  # By certificate; loading one is slow.

    def get_request(self) -> tuple[socket.socket, Any]:
        connection, address = super().get_request()
        certificate = self.proxy.certificate.read_bytes()
        context = self.contexts.get(certificate)
        if context is None:
            context = self.contexts[certificate] = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(self.proxy.certificate, self.proxy.key)
        return context.wrap_socket(connection, server_side=True, do_handshake_on_connect=False), address

    def handle_error(self, *_: Any) -> None:
        pass  # Clients are killed in the middle of a request on purpose.
