"""What 1.0 put on a NATS server is played to a node of today, whose own messages must be 1.0's."""

import re
import unittest

import yaml

from harness import EXCHANGE, TODAY, Case, deliveries, eventually, load, restricted
from nats_client import Client, start_server

ROBOT = "r.1"  # The instance's name.
CALLS = "takt.exchange.ask."
ORDERS = "takt.exchange.orders."
FROM_THE_BASE = (CALLS, ORDERS, "takt.exchange.line=2Eback.")
# What a client of 1.0 relies on. A later release may tune the rest.
STREAM_KEYS = ["subjects", "retention", "discard", "max_msgs_per_subject", "allow_direct",
               "storage"]
CONSUMER_KEYS = ["filter_subject", "ack_policy"]


def is_takt(message):
    return message["subject"].startswith(("takt.", "$KV."))


def is_call(message):
    return message["subject"].startswith(CALLS)


def is_from(node, message):
    return is_takt(message) and message["subject"].startswith(FROM_THE_BASE) == (node == "base")


def meaning(message):
    """A message without what differs from run to run."""
    headers = dict(message["headers"])
    for key in headers.keys() & {"Nats-Msg-Id"}:
        headers[key] = re.sub(r"\Atakt \w+ (\d+) \d+ \d+\Z", r"number \1", headers[key])
    for key in headers.keys() & {"Takt-Sent", "Takt-Stamp"}:
        headers[key] = re.sub(r"\A\d{19}\Z", "Unix time", headers[key])
    return {"headers": headers, "payload": message["payload"]}


def by_subject(messages):
    """A message that was sent again, with the same id, counts once."""
    subjects = {}
    for message in messages:
        earlier = subjects.setdefault(message["subject"], [])
        if meaning(message) not in earlier:
            earlier.append(meaning(message))
    return subjects


def deliveries_over_nats(node):
    suffix = f" from {ROBOT}"
    return {name: [line + suffix if " stamp " in line else line for line in lines]
            for name, lines in deliveries(node).items()}


class Fleet(Case):
    """exchange.yaml, with every channel over a server."""

    def setUp(self):
        super().setUp()
        self.client = Client(self, start_server(self))

    def start_node(self, node, build=TODAY):
        settings = [f"brokers.fleet.urls=nats://127.0.0.1:{self.client.port}", "nodes.robot={}",
                    "channels.orders.durable=false",
                    f"components.commander.params.instance={ROBOT}"]
        channels = yaml.safe_load(EXCHANGE.read_text(encoding="utf-8"))["channels"]
        settings += [f"channels.{name}.via=fleet" for name in channels]
        self.take_turn()
        instance = ["--instance", ROBOT] if node == "robot" else []
        return self.start("run", EXCHANGE, "--node", node, *instance,
                          *(f"--set={setting}" for setting in settings), build=build)

    def await_robot(self):
        """Waits until the robot listens, and the 42 messages that it sends unasked are stored."""
        def stored():
            return sum(stream["state"]["messages"] for stream in self.client.streams().values())

        self.assertTrue(eventually(lambda: stored() == 42), f"{stored()} messages are stored")
        self.assertTrue(eventually(self.client.consumers))


class Nats(Fleet):
    def setUp(self):
        super().setUp()
        self.recorded = load("nats.json")

    def sent_in_1_0(self, node):
        return [message for message in self.recorded["messages"] if is_from(node, message)]

    def expect_messages_of(self, node):
        def heard():
            return by_subject(message for message in self.client.heard if is_from(node, message))

        expected = by_subject(self.sent_in_1_0(node))
        eventually(lambda: restricted(heard(), expected) == expected)
        self.assertEqual(heard().keys(), expected.keys())
        self.expect_superset(heard(), expected)

    def expect_configuration(self, found, recorded, keys):
        self.assertEqual(
            {name: {key: found[name]["config"].get(key) for key in keys} for name in found},
            {name: {key: recorded[name].get(key) for key in keys} for name in found})

    def play(self, message):
        if message["subject"].startswith(ORDERS):
            self.client.publish(**message)
        else:
            self.client.request(message["subject"], message["headers"], message["payload"])

    def check_a_base(self, consumers):
        for name, config in self.recorded["streams"].items():
            self.client.api(f"STREAM.CREATE.{name}", config)
        for name, config in consumers.items():
            self.client.api(f"CONSUMER.DURABLE.CREATE.{name}",
                            {"stream_name": name.split(".")[0], "config": config})
        for message in self.sent_in_1_0("robot"):
            self.play(message)
        base = self.start_node("base")
        for number, reply in enumerate(self.recorded["replies"]):
            call = self.client.await_message(is_call, number)
            self.client.publish(**reply | {"subject": call["reply"]})
        self.expect_delivered(deliveries_over_nats("base"))
        self.expect_messages_of("base")
        self.stop(base)
        # Under another name, a consumer would get again all that 1.0 had acknowledged.
        found, recorded = self.client.consumers(), self.recorded["consumers"]
        self.assertEqual({name for name in found if "back" not in name},
                         {name for name in recorded if "back" not in name})
        self.expect_configuration(found, recorded, CONSUMER_KEYS)

    def test_a_base_reads_the_streams_of_1_0(self):
        self.check_a_base({})

    def test_a_base_takes_over_the_consumers_of_1_0(self):
        self.check_a_base(self.recorded["consumers"])

    def test_a_robot_is_read_and_called_as_by_1_0(self):
        robot = self.start_node("robot")
        self.await_robot()
        self.expect_messages_of("robot")
        streams = self.client.streams()
        self.assertEqual(streams.keys(), self.recorded["streams"].keys())
        self.expect_configuration(streams, self.recorded["streams"], STREAM_KEYS)
        for message in self.sent_in_1_0("base"):
            if is_call(message):
                self.client.publish(**message)
            else:
                self.play(message)
        self.assertEqual(len(self.recorded["replies"]), 3)
        for reply in self.recorded["replies"]:
            found = self.client.await_message(lambda heard: heard["subject"] == reply["subject"])
            self.expect_superset(meaning(found), meaning(reply))
        self.expect_delivered(deliveries_over_nats("robot"))
        self.stop(robot)


if __name__ == "__main__":
    unittest.main(buffer=True)
