import json
import logging
import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from testbed.proxy import faulty
from tests.helpers.snapshots import with_history


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.is_google_chat and (unknown := sorted(alert.keys() - {"text"})):
            fault = f"Invalid JSON payload received. Unknown name \"{unknown[0]}\" at 'message'"
            self.send_response(400)
            self.end_headers()
            self.wfile.write(json.dumps({"error": {"code": 400, "message": fault}}).encode())
            return
        is_refused, self.server.refusals = self.server.refusals > 0, self.server.refusals - 1
        if not is_refused:
            self.server.alerts.append(alert)
        self.send_response(self.server.status if is_refused else 204)
        self.end_headers()

    def log_message(self, *args):
        pass


class Webhook(HTTPServer):
    key = "hook-s3cret-0123456789"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Receiver)
        self.address = f"http://127.0.0.1:{self.server_port}/{self.key}"
        self.alerts, self.refusals = [], 0
        self.status, self.is_google_chat = 500, False

    def texts(self, kind):
        return [alert["text"] for alert in self.alerts if alert["kind"] == kind]


@pytest.fixture
def proxy(caplog):
    caplog.set_level(logging.INFO, "trustroot")
    with faulty(os.environ["APE_FOUNDRY_HOST"]) as faults:
        yield faults


@pytest.fixture
def trust(crowd):
    return with_history(crowd)


@pytest.fixture
def webhook():
    with Webhook() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()
