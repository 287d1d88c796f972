"""Fifty users for a minute, with no pause between requests, on PostgreSQL and two workers on loopback.

The released commit is taken from git, and serves the same users on an installation of its own making.
"""

import json
import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from statistics import quantiles

import httpx

from tests.benchmarks import archive
from tests.benchmarks.measure import RELEASED, Measure, duration, released
from tests.support import postgres
from tests.support.environment import free_port
from tests.support.procedure import sheet
from tests.support.processes import started, wait_for_port

USERS, SECONDS, MOST_REQUESTS = 50, 60, 2000
EXISTING = 1000
_ROOT = Path(__file__).parents[2]


def run(scratch):
    with (
        postgres.server(durable=True) as server,
        postgres.database(server) as our_url,
        postgres.database(server) as their_url,
        ThreadPoolExecutor() as pool,
    ):
        sites = (
            _Site(_ROOT, scratch / "ours", our_url),
            _Site(released(scratch), scratch / "theirs", their_url),
        )
        prepared = list(pool.map(lambda site: site.ask("prepare", EXISTING, USERS), sites))
        users = [site.serve(**given) for site, given in zip(sites, prepared, strict=True)]
        ours, theirs = map(_Outcome.of, users, pool.map(lambda site: site.ask("inspect"), sites))
    for kind, percentile in (("reading", 99), ("submitting", 50)):
        ratio = ours.time(kind, percentile) / theirs.time(kind, percentile)
        yield Measure(
            f"{USERS} users for a minute, {kind}",
            ours.summary(kind),
            theirs.summary(kind),
            f"{ratio:.2f}× at p{percentile}, {ours.errors} errors, {ours.lost} lost",
            f"≤ ⅓ of {RELEASED}, no error, nothing lost",
            ratio <= 1 / 3 and not ours.errors + ours.lost + theirs.errors + theirs.lost,
        )


@dataclass(frozen=True)
class _Site:
    code: Path
    home: Path
    url: str

    def ask(self, action, *arguments):
        script = Path(__file__).with_name("load_site.py")
        command = [sys.executable, "-P", script, action, self.home, self.url, *map(str, arguments)]
        return json.loads(subprocess.check_output(command, **self._options({})))

    def serve(self, environment, secrets):
        port, numbers = free_port(), count(EXISTING)
        command = [
            sys.executable,
            "-m",
            "verifier.cli",
            "serve",
            f"--port={port}",
            "--workers=2",
            "--no-scheduler",
        ]
        users = [_User(port, *own, seed, numbers) for seed, own in enumerate(secrets)]
        with started(command, stderr=subprocess.DEVNULL, **self._options(environment)) as process:
            wait_for_port(port, process)
            users[0].client.get("/readyz")
            end = time.monotonic() + SECONDS
            with ThreadPoolExecutor(USERS) as pool:
                list(pool.map(lambda user: user.work_until(end), users))
        return users

    def _options(self, environment):
        return {"cwd": self.code, "env": {**os.environ, **environment, "PYTHONPATH": str(self.code)}}


@dataclass(frozen=True)
class _Outcome:
    times: dict[str, list[float]]
    errors: int
    lost: int

    @classmethod
    def of(cls, users, found):
        filed = [case for user in users for case in user.filed]
        return cls(
            {kind: [elapsed for user in users for elapsed in user.times[kind]] for kind in users[0].times},
            sum(user.errors for user in users) + found["faults"],
            len(filed) - len(set(found["held"]) & set(filed)),
        )

    def time(self, kind, percentile):
        return quantiles(self.times[kind], n=100)[percentile - 1]

    def summary(self, kind):
        p50, p99 = (duration(self.time(kind, percentile)) for percentile in (50, 99))
        faults = f", {self.errors} errors, {self.lost} lost" if self.errors + self.lost else ""
        return f"p50 {p50}, p99 {p99}, {len(self.times[kind]):,} requests{faults}"


class _User:
    def __init__(self, port, token, session, seed, numbers):
        self.client = httpx.Client(
            base_url=f"http://127.0.0.1:{port}",
            headers={"Authorization": f"Bearer {token}"},
            cookies={"aferidor": session},
            timeout=120,
            trust_env=False,
        )
        self.chance, self.numbers = random.Random(seed), numbers
        self.times, self.filed, self.errors = {"reading": [], "submitting": []}, [], 0

    def work_until(self, end):
        for _ in range(MOST_REQUESTS):
            if (start := time.monotonic()) >= end:
                break
            kind, request = (
                ("submitting", self._submit) if self.chance.random() < 0.2 else ("reading", self._read)
            )
            try:
                request()
            except httpx.HTTPError:
                self.errors += 1
            self.times[kind].append(time.monotonic() - start)
        self.client.close()

    def _read(self):
        case = f"2010-{self.chance.randrange(EXISTING) + 1:06}"
        addresses = ["/", f"/processos/{case}", "/api/v1/cases", f"/api/v1/cases/{case}"]
        self.client.get(self.chance.choice(addresses)).raise_for_status()

    def _submit(self):
        claimed, on = archive.claim(number := next(self.numbers))
        fields = {"bank": archive.bank_of(number), "received_on": str(on)}
        reply = self.client.post(
            "/api/v1/cases", data=fields, files={"sheet": ("p.csv", sheet(claimed).data)}
        )
        self.filed.append(reply.raise_for_status().json()["case"])
