"""Recordings that 1.0 made still open, and replay to the same messages."""

import json
import unittest

from harness import EXCHANGE, FIXTURES, SYSTEMS, Case, load

# Calls are recorded but cannot be replayed, and one end of the two-way channel has to run.
LIVE = {"ask", "ask.reply", "line.back"}


class Recordings(Case):
    def test_info_says_the_same(self):
        for name in "exchange", "local", "live", "cut":
            with self.subTest(name):
                info = json.loads(self.takt("info", FIXTURES / f"{name}.mcap", "--json"))
                self.expect_as_in(f"{name}.info.json", info)
                self.assertIn(info["system"], self.takt("info", FIXTURES / f"{name}.mcap"))

    def replay(self, name, *options):
        """The sources are silent, so every message that they would send comes from the file."""
        self.variables["SILENT"] = "true"
        channels = ",".join(sorted(load(f"{name}.info.json")["channels"].keys() - LIVE))
        self.takt("run", EXCHANGE, "--replay", FIXTURES / f"{name}.mcap", "--channels",
                  channels, "--simulate", "--for", "10s", *options)
        expected = load("exchange.delivered.json")
        del expected["robot_line"]  # The recording stands in for it.
        self.expect_superset(self.delivered(), expected)

    def test_every_type_and_pattern_replays(self):
        self.replay("exchange")

    def test_a_recording_in_real_time_replays(self):
        self.replay("live", "--speed", "2")

    def test_a_recording_without_its_end_replays(self):
        self.replay("cut")

    def test_every_kind_of_channel_replays(self):
        self.variables["SILENT"] = "true"
        self.takt("run", SYSTEMS / "local.yaml", "--replay", FIXTURES / "local.mcap", "--simulate",
                  "--for", "10s")
        self.expect_superset(self.written(), load("local.delivered.json"))


if __name__ == "__main__":
    unittest.main(buffer=True)
