"""A stand-in for the Banco Central's SGS service, on loopback.

with sgs_server({11: {date(2017, 1, 2): Decimal("0.050788")}}) as sgs:
    sgs.play(502)  # the first request fails, and the series is served after it
    fetch_series(sgs.url, "selic", ...)
"""

import json
import re
import threading
from collections import deque
from contextlib import contextmanager, suppress
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from tests.support.environment import reference

_PATH = re.compile(r"/dados/serie/bcdata\.sgs\.([0-9]+)/dados")
_DAILY = {11, 432, 1178}


class Request(NamedTuple):
    code: int | None
    first: date | None
    last: date | None


class Answer(NamedTuple):
    status: int | None
    """None drops the connection with no reply."""
    body: bytes = b""
    headers: dict | None = None


def records(values):
    """The service's JSON for these dates and values, in the order given."""
    return json.dumps(
        [{"data": f"{day:%d/%m/%Y}", "valor": str(value)} for day, value in values.items()]
    ).encode()


class Sgs:
    """`series` maps an SGS code to its values by date, and may be changed while the server runs."""

    def __init__(self, url, series):
        self.url = url
        self.series = {code: dict(values) for code, values in series.items()}
        self.requests = []
        self._script = deque()

    def play(self, status, body=b"", *, times=1, headers=None):
        """Answer the next requests so, whatever they ask. Calls queue up."""
        self._script.extend([Answer(status, body, headers)] * times)

    def play_sample(self, name, *, times=1):
        """Play a file of `rates/sgs-samples`, with the status that its name gives."""
        status = int(name.split("_")[1]) if name.startswith("error_") else 200
        self.play(status, reference(f"rates/sgs-samples/{name}").read_bytes(), times=times)

    def hang_up(self, *, times=1):
        self.play(None, times=times)

    def answer(self, target):
        address = urlsplit(target)
        query = dict(parse_qsl(address.query))
        path = _PATH.fullmatch(address.path)
        request = Request(path and int(path[1]), _day(query.get("dataInicial")), _day(query.get("dataFinal")))
        self.requests.append(request)
        if self._script:
            return self._script.popleft()
        if query.get("formato") != "json" or not all(request):
            return _error(400, "Invalid request")
        return self._serve(*request)

    def _serve(self, code, first, last):
        if code in _DAILY and (last - first).days > 3653:
            return _error(406, "O sistema aceita uma janela de consulta de, no máximo, 10 anos")
        values = {day: value for day, value in self.series.get(code, {}).items() if first <= day <= last}
        return Answer(200, records(values)) if values else _error(404, "Value(s) not found")


def _day(text):
    try:
        day, month, year = map(int, (text or "").split("/"))
        return date(year, month, day)
    except ValueError:
        return None


def _error(status, detail):
    return Answer(status, json.dumps({"erro": {"statusCode": status, "detail": detail}}).encode())


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, body, headers = self.server.sgs.answer(self.path)
        if status is None:
            return
        self.send_response(status)
        usual = {"Content-Type": "application/json", "Content-Length": str(len(body))}
        for name, value in (usual | (headers or {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def handle(self):
        with suppress(ConnectionError):  # the client may refuse a long reply halfway
            super().handle()

    def log_message(self, *_):
        pass


@contextmanager
def sgs_server(series=None):
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.sgs = Sgs(f"http://127.0.0.1:{server.server_port}", series or {})
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            yield server.sgs
        finally:
            server.shutdown()
            thread.join()
