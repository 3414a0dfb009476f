"""Runs the takt command under test, and compares what it does with what 1.0 did.

TAKT is the command, and TAKT_COMPONENTS the library of source/components.cpp built for it.
"""

import contextlib
import json
import os
import signal
import socket
import subprocess
import tempfile
import time
import unittest
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
SYSTEMS = HERE / "systems"
FIXTURES = HERE / "fixtures"
EXCHANGE = SYSTEMS / "exchange.yaml"
PATIENCE = 60  # The seconds after which any wait fails.
MAKING = "TAKT_MAKE_FIXTURES" in os.environ  # Only make_fixtures.py sets it.


@dataclass(frozen=True)
class Build:
    command: str
    components: str


TODAY = Build(os.environ["TAKT"], os.environ["TAKT_COMPONENTS"])
programs = []  # Those that the current test has started.


def load(name):
    return json.loads((FIXTURES / name).read_text(encoding="utf-8"))


def save(name, value):
    with open(FIXTURES / name, "x", encoding="utf-8") as file:
        print(json.dumps(value, indent=1, ensure_ascii=False, sort_keys=True), file=file)


def restricted(value, model):
    """`value` without the keys that `model` lacks, at any depth: a later release may add keys."""
    if isinstance(value, dict) and isinstance(model, dict):
        return {key: restricted(value[key], model[key]) for key in model if key in value}
    if isinstance(value, list) and isinstance(model, list) and len(value) == len(model):
        return [restricted(*pair) for pair in zip(value, model)]
    return value


def eventually(condition, patience=PATIENCE):
    """The condition's last result. The wait fails at once if a program of the test has failed."""
    deadline = time.monotonic() + patience
    while not (result := condition()) and time.monotonic() < deadline:
        for program in programs:
            assert not program.poll(), f"{program.args} ended with status {program.returncode}"
        time.sleep(0.01)
    return result


def deliveries(node):
    """What the consumers on one node of exchange.yaml wrote in 1.0."""
    return {name: lines for name, lines in load("exchange.delivered.json").items()
            if name.startswith("robot_") == (node == "robot")}


class Case(unittest.TestCase):
    """A test with a working directory of its own, whose programs end with it."""

    maxDiff = None

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="takt-test-")))
        self.variables = {}
        self.turn = self.enterContext(socket.socket(socket.AF_UNIX))

    def environment(self, build):
        own = {"PWD": str(self.folder), "TAKT_COMPONENTS": build.components}
        read_by_the_files = {"ROBOT", "SILENT", "SECRET"}
        inherited = {key: os.environ[key] for key in os.environ.keys() - read_by_the_files}
        return inherited | own | self.variables

    def takt(self, *arguments, status=0, build=TODAY):
        """Runs a command to its end, and returns its standard output."""
        result = subprocess.run(
            [build.command, *map(str, arguments)], cwd=self.folder, env=self.environment(build),
            stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", timeout=PATIENCE)
        self.assertEqual(result.returncode, status, f"takt {arguments}: {result.stderr}")
        return result.stdout

    def spawn(self, *command, **options):
        """Starts a program. Its standard error is shown if the test fails."""
        log = self.enterContext(tempfile.TemporaryFile("a+", errors="replace"))
        program = subprocess.Popen(list(map(str, command)), cwd=self.folder, stderr=log,
                                   stdin=subprocess.DEVNULL, start_new_session=True, **options)
        programs.append(program)

        def end():
            programs.remove(program)
            if program.poll() is None:
                program.terminate()
                try:
                    program.wait(15)
                except subprocess.TimeoutExpired:
                    os.killpg(program.pid, signal.SIGKILL)
                    program.wait()
            log.seek(0)
            print(*command, "wrote:", log.read())

        self.addCleanup(end)
        return program

    def start(self, *arguments, build=TODAY):
        return self.spawn(build.command, *arguments, env=self.environment(build))

    def stop(self, program):
        program.terminate()
        self.assertEqual(program.wait(PATIENCE), 0)

    def take_turn(self):
        """Waits until no other test on this machine runs exchange.yaml in real time.

        A system's name is in the recorded bytes, and two runs on one machine cannot share one.
        """
        def attempt():
            with contextlib.suppress(OSError):
                self.turn.bind("\0takt-test-exchange")
            return self.turn.getsockname()

        self.assertTrue(eventually(attempt, 4 * PATIENCE), "another test still runs exchange.yaml")

    def reserve_port(self):
        """A port on loopback that the kernel gives to nobody else, and that a server may bind."""
        holder = self.enterContext(socket.socket())
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        return holder.getsockname()[1]

    def connect(self, port):
        def attempt():
            try:
                return socket.create_connection(("127.0.0.1", port), PATIENCE)
            except ConnectionRefusedError:
                return None

        connection = eventually(attempt)
        self.assertTrue(connection, f"nothing listens on port {port}")
        return self.enterContext(connection)

    def written(self):
        """The lines that each consumer has written."""
        return {path.stem: path.read_text(encoding="utf-8", errors="replace").splitlines()
                for path in self.folder.glob("*.txt")}

    def delivered(self):
        """The same, with a sink's lines by producer, since only each producer's order is given."""
        merging = ("broadcast_a", "broadcast_b", "pool")
        return {name: sorted(lines, key=lambda line: line.split()[:1]) if name in merging else lines
                for name, lines in self.written().items()}

    def expect_delivered(self, expected):
        eventually(lambda: restricted(self.delivered(), expected) == expected)
        self.expect_superset(self.delivered(), expected)

    def expect_superset(self, value, model):
        self.assertEqual(restricted(value, model), model)

    def expect_as_in(self, fixture, value):
        if MAKING and not (FIXTURES / fixture).exists():
            save(fixture, value)
        self.expect_superset(value, load(fixture))
