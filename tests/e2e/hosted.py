"""A TLS server on loopback that is as strict as the hosted cloud, and fails when told to."""

import base64
import json
import re
import ssl
import threading
import time
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from support import TOKENS, counts_of

KEY = "budi_0123456789abcdef0123456789abcdef"
DEVICE = "0b9f6c1e-52aa-4c3d-9e07-7d41f0a2b6c8"
UUID = r"[0-9a-f]{8}-[0-9a-f]{4}-[1-8][0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}"
ROLLUP_KEY = {"bucket_day": 10, "role": 32, "provider": 64, "model": 128, "repo_id": 128,
              "git_branch": 256, "surface": 64}
COUNTS = {"daily_rollups": ["message_count", *TOKENS],
          "session_summaries": ["message_count", "total_input_tokens", "total_output_tokens"]}
COSTS = {"daily_rollups": ["cost_cents_ingested", "cost_cents_effective"],
         "session_summaries": ["total_cost_cents"]}


def cut(text, units):
    """Raises where the hosted server answers 500: at a NUL, or a split surrogate pair."""
    assert "\0" not in text
    return text.encode("utf-16-le")[:2 * units].decode("utf-16-le")


def error(status, text, **headers):
    return status, {"error": text}, headers


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        hosted = self.server.hosted
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with hosted.lock:
            hosted.open += 1
            hosted.most_open = max(hosted.most_open, hosted.open)
            hosted.requests.append((self.path, self.headers, body))
        time.sleep(hosted.delay)
        reply = hosted.respond(self.path, self.headers, body)
        with hosted.lock:
            hosted.open -= 1
        if reply is None:
            return
        status, content, headers = reply
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(data), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST = answer

    def log_message(self, *arguments):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, address):
        pass  # Clients are killed mid-request on purpose.


class Hosted:
    def __init__(self, certificate):
        self.certificate = certificate / "cert.pem"
        self.lock = threading.Lock()
        self.requests = []
        self.open = self.most_open = self.delay = 0
        self.tables = {"daily_rollups": {}, "session_summaries": {}}
        self.workspace = "ws_test"
        self.whoami = {}  # With a `user_id`, it passes for the released budi-server.
        self.price_list = None
        self.routes = {}  # More paths, each with a function of the headers and the body.
        self.faults = []  # For the next uploads: a reply, "lose" (store, say nothing), or None.
        self.cannot_store = lambda row: False
        self.largest_body = 2**20
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.certificate, certificate / "key.pem")
        self.server = Server(("127.0.0.1", 0), Handler)
        self.server.socket = context.wrap_socket(self.server.socket, server_side=True,
                                                 do_handshake_on_connect=False)
        self.server.hosted = self
        self.url = f"https://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    def enrol(self, home, **changes):
        settings = {"enabled": True, "api_key": KEY, "device_id": DEVICE, "endpoint": self.url,
                    "workspace_id": self.workspace, "ca_file": str(self.certificate), **changes}
        lines = [f"{name} = {json.dumps(value)}\n" for name, value in settings.items()
                 if value is not None]
        home.configure("cloud.toml", "[cloud]\n" + "".join(lines)).chmod(0o600)

    def respond(self, path, headers, body):
        if path in self.routes:
            return self.routes[path](headers, body)
        if len(body) > self.largest_body:
            return error(413, "Request body exceeds 1 MiB limit")
        if headers.get("Authorization") != f"Bearer {KEY}":
            return error(401, "Unauthorized")
        if path == "/v1/whoami":
            return 200, {"workspace_id": self.workspace, **self.whoami}, {}
        if path.startswith("/v1/pricing/active"):
            return (200, self.price_list, {}) if self.price_list else error(404, "No price list")
        if path.startswith("/v1/ingest/status"):
            return self.status_of(path.partition("device_id=")[2])
        fault = self.faults.pop(0) if self.faults else None
        if fault not in (None, "lose"):
            return fault
        reply = self.ingest(json.loads(body))
        return None if fault == "lose" else reply

    def status_of(self, device):
        rollups, sessions = (sum(key[0] == device for key in table) for table in self.tables.values())
        if rollups + sessions == 0:
            return error(404, "Device not found")
        return 200, {"watermark": self.watermark(device), "total_rollup_records": rollups,
                     "total_session_records": sessions}, {}

    def ingest(self, envelope):
        if envelope["schema_version"] not in (1, 2, 3, 4):
            return error(422, "Unsupported schema_version")
        if not re.fullmatch(UUID, envelope["device_id"]):
            return error(422, "device_id must be a UUID")
        if envelope["workspace_id"] != self.workspace:
            return error(401, "workspace_id does not match authenticated user's workspace")
        for name, table in self.tables.items():
            try:
                table.update(self.checked(name, envelope))
            except (AssertionError, KeyError, TypeError, ValueError):
                return error(500, f"Failed to store {name.replace('_', ' ')}")
        count = sum(map(len, envelope["payload"].values()))
        watermark = self.watermark(envelope["device_id"])
        return 200, {"accepted": True, "watermark": watermark, "records_upserted": count}, {}

    def checked(self, name, envelope):
        rows = {}
        for row in envelope["payload"][name]:
            fields = ROLLUP_KEY if name == "daily_rollups" else {"session_id": 128}
            key = (envelope["device_id"], *(cut(row[f], units) for f, units in fields.items()))
            date.fromisoformat(row.get("bucket_day", envelope["synced_at"][:10]))
            assert key not in rows and not self.cannot_store(row)
            assert all(type(row[field]) is int and row[field] >= 0 for field in COUNTS[name])
            assert all(0 <= row[field] < 1e8 for field in COSTS[name])
            rows[key] = row
        return rows

    def watermark(self, device):
        return max((key[1] for key in self.tables["daily_rollups"] if key[0] == device), default=None)

    def dollars(self):
        rows = self.tables["daily_rollups"].values()
        return round(sum(row["cost_cents_effective"] for row in rows) / 100, 6)

    def devices(self):
        return {key[0] for key in self.tables["daily_rollups"]}

    def invite(self):
        fields = json.dumps({"url": self.url, "secret": "secret"}).encode()
        return "budi_invite_" + base64.urlsafe_b64encode(fields).decode().rstrip("=")

    def uploads(self):
        return [json.loads(body) for path, _, body in self.requests if path == "/v1/ingest"]

    def assert_agrees_with(self, home):
        local = home.stats()
        rollups = [r for r in self.tables["daily_rollups"].values() if r["role"] == "assistant"]
        sessions = self.tables["session_summaries"].values()
        held = [sum(row[field] for row in rollups) for field in COUNTS["daily_rollups"]]
        assert held == counts_of(local)
        assert sum(row["message_count"] for row in sessions) == held[0]
        for rows, field in ((rollups, "cost_cents_effective"), (sessions, "total_cost_cents")):
            assert abs(sum(row[field] for row in rows) - local["total_cost_cents"]) < 1e-6
