"""This module serves a service's health check and its Prometheus metrics over HTTP."""

import json
import time
from collections.abc import Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from typing import Any

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily

from trustroot.oracle.problems import Kind, fails_checks
from trustroot.services.service import MAX_IDLE_SECONDS, Service
from trustroot.support.errors import InputError

STALE_SECONDS = 3 * MAX_IDLE_SECONDS

GAUGES = {
    "block": "The last block that was read.",
    "epoch": "The latest epoch.",
    "final_epoch": "The latest epoch with a final root.",
    "root_age_seconds": "The age of the snapshot behind the latest final root.",
    "wrong_proposals": "Standing proposals with a wrong root.",
    "open_games": "Games that are being played, by anyone.",
    "deadline_seconds": "How long this service could be away without losing a stake.",
    "balance_ether": "What its account holds.",
    "wanted_ether": "What its account should hold, for a bond and its games.",
    "bridge_backlog": "Ratings and revocations in the bridged registry that await a relay.",
    "bridge_stuck_revocations": "Revoked ratings that FeEx cannot withdraw, and so still counts.",
    "last_look_timestamp_seconds": "When it last read the chain in full.",
}


class Collector:
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for name, value in self._service.figures.items():
            yield GaugeMetricFamily(f"trustroot_{name}", GAUGES[name], value)
        raised = {problem.kind for problem in self._service.alerts.problems}
        family = GaugeMetricFamily(
            "trustroot_problem", "1 while there is this problem.", labels=["kind"]
        )
        for kind in Kind:
            family.add_metric([kind], kind in raised)
        yield family


def health(service: Service) -> dict[str, Any]:
    polled_at = service.figures.get("last_look_timestamp_seconds")
    problems = [problem.public() for problem in service.alerts.problems]
    if polled_at is None or time.time() - polled_at > STALE_SECONDS:
        problems.append({"kind": "stale", "message": "The chain has not been read lately."})
    return {"ok": not fails_checks(p["kind"] for p in problems), "problems": problems}


def serve(service: Service, host: str, port: int) -> str:
    """Serve in the background, and return the address."""
    registry = CollectorRegistry()
    registry.register(Collector(service))

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if path == "/metrics":
                self._reply(HTTPStatus.OK, CONTENT_TYPE_LATEST, generate_latest(registry))
            elif path == "/health":
                found = health(service)
                status = HTTPStatus.OK if found["ok"] else HTTPStatus.SERVICE_UNAVAILABLE
                self._reply(status, "application/json", json.dumps(found).encode())
            else:
                self._reply(HTTPStatus.NOT_FOUND, "text/plain", b"Try /health or /metrics.\n")

        def log_message(self, format: str, *args: Any) -> None:
            pass

        def _reply(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
            self.send_response(status)
            self.send_header("Content-Type", content_type)
            self.end_headers()
            self.wfile.write(body)

    try:
        server = ThreadingHTTPServer((host, port), Handler)
    except OSError as error:
        raise InputError(f"cannot listen on {host} port {port}: {error.strerror}") from None
    Thread(target=server.serve_forever, daemon=True).start()
    return f"http://{host}:{server.server_port}"
