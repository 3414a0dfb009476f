"""A node of 1.0 runs against one of today. scripts/test-compatibility builds the old one.

OLD_TAKT and OLD_TAKT_COMPONENTS are to 1.0 what TAKT and TAKT_COMPONENTS are to today's Takt.
"""

import os
import unittest

from harness import EXCHANGE, PATIENCE, SYSTEMS, TODAY, Build, Case, deliveries
from nats_test import Fleet, deliveries_over_nats

OLD = Build(os.environ["OLD_TAKT"], os.environ["OLD_TAKT_COMPONENTS"])


class Directly:
    def exchange(self, *settings):
        self.variables["ROBOT"] = f"127.0.0.1:{self.reserve_port()}"
        self.take_turn()
        nodes = [self.start("run", EXCHANGE, "--node", node, *settings, build=build)
                 for node, build in (("robot", self.robot), ("base", self.base))]
        self.expect_delivered(deliveries("robot") | deliveries("base"))
        for node in nodes:
            self.stop(node)
        self.expect_superset(self.delivered(), deliveries("robot") | deliveries("base"))

    def exchange_over_tls(self):
        keys = self.folder / "keys"
        self.exchange(*(f"--set=nodes.{node}.tls.{key}={keys / file}" for node in ("robot", "base")
                        for key, file in (("ca", "ca.pem"), ("cert", f"{node}.pem"),
                                          ("key", f"{node}.key"))))

    def test_without_tls(self):
        self.exchange()

    def test_with_more_than_the_credit_and_messages_in_fragments(self):
        lines = [f"{number}," * (60_000 if number % 500 == 7 else 5) for number in range(3000)]
        (self.folder / "lines.in").write_text("\n".join(lines) + "\n")
        self.variables["ROBOT"] = f"127.0.0.1:{self.reserve_port()}"
        nodes = [self.start("run", SYSTEMS / "bulk.yaml", "--node", node,
                            f"--set=name=bulk-{os.getpid()}", build=build)
                 for node, build in (("robot", self.robot), ("base", self.base))]
        self.assertEqual([node.wait(PATIENCE) for node in nodes], [0, 0])
        self.assertTrue(self.written() == {"lines": lines})

    def test_with_certificates_of_1_0(self):
        self.takt("keygen", "--node", "robot", "--node", "base", "--out", "keys", build=OLD)
        self.exchange_over_tls()

    def test_with_a_new_certificate_from_an_authority_of_1_0(self):
        self.takt("keygen", "--node", "robot", "--out", "keys", build=OLD)
        before = {path: path.read_bytes() for path in (self.folder / "keys").iterdir()}
        self.takt("keygen", "--node", "base", "--out", "keys")
        self.assertEqual({path: path.read_bytes() for path in before}, before)
        self.exchange_over_tls()


class OverNats:
    def test_while_both_run(self):
        robot = self.start_node("robot", self.robot)
        self.await_robot()
        base = self.start_node("base", self.base)
        self.expect_delivered(deliveries_over_nats("robot") | deliveries_over_nats("base"))
        self.stop(robot)
        self.stop(base)

    def test_streams_outlast_their_writer(self):
        robot = self.start_node("robot", self.robot)
        self.await_robot()
        self.stop(robot)
        self.start_node("base", self.base)
        expected = deliveries_over_nats("base")
        del expected["caller"]  # Nobody serves its calls.
        self.expect_delivered(expected)


class OldRobot:
    robot, base = OLD, TODAY


class OldBase:
    robot, base = TODAY, OLD


class OldRobotDirectly(OldRobot, Directly, Case):
    pass


class OldBaseDirectly(OldBase, Directly, Case):
    pass


class OldRobotOverNats(OldRobot, OverNats, Fleet):
    pass


class OldBaseOverNats(OldBase, OverNats, Fleet):
    pass


if __name__ == "__main__":
    unittest.main(buffer=True)
