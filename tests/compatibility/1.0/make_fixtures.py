"""Fills an empty fixtures/. It was run once, with TAKT and TAKT_COMPONENTS from release 1.0."""

import os
import select
import socket
import threading
import unittest

os.environ["TAKT_MAKE_FIXTURES"] = "yes"  # The tests then save what they would compare.

from harness import EXCHANGE, FIXTURES, SYSTEMS, Case, load, save  # noqa: E402
from nats_test import Fleet, deliveries_over_nats, is_call, is_takt  # noqa: E402


class Recorded(Case):
    def test_recordings(self):
        for file in EXCHANGE, SYSTEMS / "local.yaml":
            self.takt("run", file, "--simulate", "--for", "10s",
                      "--record", FIXTURES / f"{file.stem}.mcap")
        self.takt("run", EXCHANGE, "--for", "1s", "--record", FIXTURES / "live.mcap", "--set",
                  "nodes={}", "--set", "processes={}")
        # The footer says where the index starts. A recorder that is killed has written none of it.
        whole = (FIXTURES / "exchange.mcap").read_bytes()
        index = int.from_bytes(whole[-28:-20], "little")
        (FIXTURES / "cut.mcap").write_bytes(whole[:index - 20])

    def test_link(self):
        port = self.reserve_port()
        self.variables["ROBOT"] = f"127.0.0.1:{port}"
        robot = self.start("run", EXCHANGE, "--node", "robot")
        tap = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        self.variables["ROBOT"] = f"127.0.0.1:{tap.getsockname()[1]}"
        base = self.start("run", EXCHANGE, "--node", "base")
        ends = [self.enterContext(tap.accept()[0]), self.connect(port)]
        said = [bytearray(), bytearray()]

        def relay():
            while data := (end := select.select(ends, [], [])[0][0]).recv(65536):
                said[ends.index(end)] += data
                ends[1 - ends.index(end)].sendall(data)

        relaying = threading.Thread(target=relay)
        relaying.start()
        self.expect_delivered(load("exchange.delivered.json"))
        self.stop(robot)
        relaying.join()
        self.stop(base)
        for node, data in zip(["base", "robot"], said):
            (FIXTURES / f"link.{node}.bin").write_bytes(data)


class Overheard(Fleet):
    def test_nats(self):
        self.start_node("robot")
        self.await_robot()
        self.start_node("base")
        self.expect_delivered(deliveries_over_nats("robot") | deliveries_over_nats("base"))
        self.client.api("INFO")  # Its answer comes after all that was sent before.
        heard = self.client.heard
        inboxes = [message["reply"] for message in heard if is_call(message)]
        # The server hands stored messages to their consumers under the same subjects.
        save("nats.json", {
            "messages": [one for one in heard if is_takt(one) and "$JS.ACK" not in one["reply"]],
            "replies": [one for one in heard if one["subject"] in inboxes],
            "streams": {name: one["config"] for name, one in self.client.streams().items()},
            "consumers": {name: one["config"] for name, one in self.client.consumers().items()}})


if __name__ == "__main__":
    FIXTURES.mkdir()
    for tests in ("system_files_test", "__main__.Recorded", "__main__.Overheard",
                  "recordings_test.Recordings.test_info_says_the_same", "command_line_test"):
        run = unittest.main(None, argv=["", tests], exit=False, buffer=True)
        if not run.result.wasSuccessful():
            raise SystemExit(1)
