"""A PostgreSQL server of the tests' own, in a temporary folder and reachable only through a socket there."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import psycopg

PASSWORD = "not-for-the-logs"
# The server refuses to run as root.
_AS_OWNER = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.geteuid() == 0 else {}


def _programs():
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if initdb := shutil.which("initdb") or next(reversed(installed), None):
        return Path(initdb).resolve().parent
    raise RuntimeError("PostgreSQL is not installed: no initdb on PATH or under /usr/lib/postgresql")


class Cluster:
    def __init__(self):
        """It is tuned to lose commits when it is killed, which the shore has to overrule."""
        self._settings = {"listen_addresses": "", "fsync": "off", "synchronous_commit": "off"}
        self._numbers, self._finished = count(), []

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="tankwake-pg-"))
        (self._folder / "password").write_text(PASSWORD)
        if _AS_OWNER:
            shutil.chown(self._folder, "postgres")
        options = ["--no-sync", "--username=tankwake", "--auth=scram-sha-256", "--pwfile=password"]
        subprocess.run(
            [_programs() / "initdb", *options, "--encoding=UTF8", "--no-locale", "data"],
            check=True,
            stdout=subprocess.DEVNULL,
            cwd=self._folder,
            **_AS_OWNER,
        )
        self.start()
        return self

    def __exit__(self, *_):
        self._own.close()
        self._server.send_signal(signal.SIGQUIT)
        self._server.wait()
        shutil.rmtree(self._folder)

    def _launch(self):
        settings = [f"--{name}={value}" for name, value in self._settings.items()]
        with (self._folder / "log").open("a") as log:
            self._server = subprocess.Popen(
                [_programs() / "postgres", "-D", "data", "-k", self._folder, *settings],
                stderr=log,
                cwd=self._folder,
                **_AS_OWNER,
            )

    def start(self):
        self._launch()
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            with suppress(psycopg.OperationalError):
                self._own = psycopg.connect(self.url("postgres"), autocommit=True)
                return
            time.sleep(0.05)
            if self._server.poll() is not None:  # the killed server's memory was not yet free
                self._launch()
        raise RuntimeError("PostgreSQL did not start:\n" + (self._folder / "log").read_text()[-2000:])

    def kill(self):
        """The server and each of its children at once, with no chance to write anything."""
        pid = self._server.pid
        self._server.send_signal(signal.SIGSTOP)
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            os.kill(int(child), signal.SIGKILL)
        self._server.kill()
        self._server.wait()
        self._own.close()

    def url(self, name):
        return f"postgresql://tankwake:{PASSWORD}@/{name}?host={self._folder}"

    def create(self, name, template="template0"):
        self._own.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)

    @contextmanager
    def database(self, template="template0"):
        name = f"test_{next(self._numbers)}"
        while self._finished:  # not at once, when the server would wait for connections that are closing
            self._own.execute(f"DROP DATABASE {self._finished.pop()} WITH (FORCE)")
        yield self.create(name, template)
        self._finished.append(name)
