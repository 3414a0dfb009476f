"""Every command and flag of 1.0 works, and the output for scripts has every key that it had."""

import json
import os
import re
import unittest

from harness import TODAY, Case, eventually
from nats_client import Client, start_server

CLOCK = """
brokers: {fleet: {urls: "${BROKER}"}}
nodes: {a: {address: "${ADDRESS}"}, b: {}}
processes: {a: {node: a}, b: {node: b}}
components:
  ticker: {kind: takt/ticker, process: a, methods: {tick: {every: 10ms, takes: 1ms}}}
  far: {kind: takt/write_lines, process: b, params: {path: far.txt}, methods: {in: {takes: 1ms}}}
  stored: {kind: takt/write_lines, process: b, params: {path: stored.txt}}
channels:
  ticks: {from: ticker.out, to: far.in, when_full: overwrite, timed: true}
  stored: {from: ticker.out, to: stored.in, when_full: overwrite, via: fleet}
paths: {out: {through: ticks, within: 1s}}
"""

LOCAL = """
components:
  ticker: {kind: takt/ticker, methods: {tick: {every: 10ms, takes: 1ms}}}
  near: {kind: takt/write_lines, params: {path: near.txt}, methods: {in: {takes: 1ms}}}
channels: {ticks: {from: ticker.out, to: near.in, when_full: wait}}
"""


def shape(value):
    """The keys of a JSON value, with its sort in place of each figure."""
    if isinstance(value, dict):
        return {key: "text or null" if key == "unknown" else shape(member)
                for key, member in value.items()}
    if isinstance(value, list):
        return [shape(value[0])] if value and isinstance(value[0], dict) else "list"
    return {bool: "flag", str: "text"}.get(type(value), "number or null")


class CommandLine(Case):
    def setUp(self):
        super().setUp()
        (self.folder / "clock.yaml").write_text(CLOCK)
        (self.folder / "local.yaml").write_text(LOCAL)
        self.variables = {"ADDRESS": f"127.0.0.1:{self.reserve_port()}",
                          "BROKER": f"nats://127.0.0.1:{self.reserve_port()}"}
        self.named = ["--set", f"name=command-line-{os.getpid()}"]

    def json(self, *arguments, **options):
        return json.loads(self.takt(*arguments, **options))

    def test_help_has_every_flag(self):
        self.assertRegex(self.takt("--version"), r"\b\d+\.\d+\.\d+")
        commands = "check echo graph info keygen new record run top".split()
        self.assertLessEqual(set(commands), set(self.takt("--help").split()))
        self.expect_as_in("flags.json", {
            command: dict.fromkeys(re.findall(r"--[a-z-]+", self.takt(command, "--help")), True)
            for command in commands})

    def test_exit_status(self):
        self.takt("run", "--no-such-flag", status=2)
        self.takt("check", "absent.yaml", status=2)
        self.takt("top", "local.yaml", *self.named, "--once", status=1)

    def test_check(self):
        budget = self.json("check", "clock.yaml", "--json", "--wake-up", "70us")
        self.assertEqual(budget["wake_up_ns"], 70_000)
        for part in "threads", "methods", "channels":
            budget[part] = {name: entry for name, entry in budget[part].items() if "tick" in name}
        del budget["diagnostics"]  # A later release may add a warning.
        self.expect_as_in("check.keys.json", shape(budget))
        mistakes = self.json("check", "local.yaml", "--json", "--set", "drain=soon", status=2)
        self.expect_as_in("mistakes.keys.json", shape(mistakes))

    def test_graph(self):
        self.assertIn("digraph", self.takt("graph", "local.yaml"))
        for form, mark in ("dot", "digraph"), ("mermaid", "flowchart"), ("svg", "<svg"):
            self.assertIn(mark, self.takt("graph", "local.yaml", "--format", form, *self.named))

    def test_new(self):
        self.takt("new", "rover")
        for name in "CMakeLists.txt", "system.yaml":
            self.assertTrue((self.folder / "rover" / name).is_file())

    def test_keygen(self):
        self.takt("keygen", "clock.yaml", *self.named)
        self.takt("keygen", "--node", "c", "--node", "d", "--out", "other", "--days", "30")
        for folder, names in ("keys", ["ca", "a", "b"]), ("other", ["ca", "c", "d"]):
            self.assertLessEqual({f"{name}.{end}" for name in names for end in ("pem", "key")},
                                 set(os.listdir(self.folder / folder)))

    def test_run_records_and_replays(self):
        simulate = ["run", "local.yaml", *self.named, "--simulate", "--seed", "3", "--timed"]
        record = [*simulate, "--for", "25ms", "--record", "out.mcap", "--channels", "ticks"]
        self.takt(*record, "--report", "report.json")
        self.assertTrue(json.loads((self.folder / "report.json").read_text())["simulated"])
        self.takt(*record, "--overwrite")
        (self.folder / "near.txt").unlink()
        self.takt("run", "local.yaml", *self.named, "--replay", "out.mcap", "--speed", "2")
        self.assertEqual(self.written(), {"near": ["0", "1", "2"]})
        self.takt("run", "local.yaml", *self.named, "--process", "main", "--for", "1ms")

    def test_libraries_are_found_through_the_environment(self):
        (self.folder / "found").mkdir()
        (self.folder / "found" / "libparts.so").symlink_to(os.environ["TAKT_COMPONENTS"])
        self.variables["TAKT_LIBRARY_PATH"] = str(self.folder / "found")
        self.takt("check", "local.yaml", "--set", "libraries=parts",
                  "--set", "components.waiter={kind: compat/waiter}")

    def test_a_running_system(self):
        client = Client(self, start_server(self))
        self.variables["BROKER"] = f"nats://127.0.0.1:{client.port}"
        metrics = self.reserve_port()
        system = ["clock.yaml", *self.named]
        node = [*system, "--node", "a", "--instance", "one"]
        sender = self.start("run", *node, "--metrics", f"127.0.0.1:{metrics}", "--report", "a.json")
        self.assertTrue(eventually(client.streams))
        receiver = self.start("run", *system, "--node", "b")
        self.assertTrue(eventually(lambda: all(map(self.written().get, ["far", "stored"]))))

        self.assertIn("ticker.tick", self.takt("top", *node, "--once"))
        self.expect_as_in("top.keys.json", shape(self.json("top", *node, "--json")))
        with open(self.folder / "top.lines", "w") as lines:
            top = self.spawn(os.environ["TAKT"], "top", *node, "--json", "--every", "10ms",
                             stdout=lines, env=self.environment(TODAY))
        self.assertTrue(eventually(lambda: (self.folder / "top.lines").read_text().count("\n") > 1))
        self.stop(top)

        self.assertRegex(self.takt("echo", *node, "ticks", "--count", "2"), r"\A\d+\n\d+\n\Z")
        echoed = self.json("echo", *node, "ticks", "--count", "1", "--times")
        self.expect_as_in("echo.keys.json", shape(echoed))

        (self.folder / "out.mcap").touch()
        self.takt("record", *node, "out.mcap", "--channels", "ticks", "--for", "50ms",
                  "--overwrite")
        self.assertEqual(self.json("info", "out.mcap", "--json")["simulated"], False)

        scraper = self.connect(metrics)
        scraper.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        series = re.findall(r"^(takt_\w+)\{(.*)\}", scraper.makefile().read(), re.MULTILINE)
        self.expect_as_in("metrics.json", {
            name: dict.fromkeys(re.findall(r'(\w+)="', labels), True) for name, labels in series})

        self.stop(sender)
        self.stop(receiver)
        report = json.loads((self.folder / "a.json").read_text())
        self.expect_as_in("report.keys.json", shape(report))


if __name__ == "__main__":
    unittest.main(buffer=True)
