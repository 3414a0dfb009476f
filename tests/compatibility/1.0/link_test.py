"""The bytes of a link of 1.0 are played to a node of today, whose own bytes must read as 1.0's.

Only what answers the node is changed: a Pong's times, the totals of credit, and a reply's call.
Fields that 1.0's wire.proto lacks are ignored, as 1.0 ignores them.
"""

import select
import socket
import struct
import subprocess
import sys
import tempfile
import time
import unittest

from google.protobuf.json_format import MessageToDict

from harness import EXCHANGE, FIXTURES, HERE, PATIENCE, Case, deliveries, eventually

with tempfile.TemporaryDirectory() as generated:
    subprocess.run(["protoc", f"--python_out={generated}", f"-I{HERE}", "wire.proto"], check=True)
    sys.path.insert(0, generated)
    from wire_pb2 import Control, Record


def frames(stream):
    while header := stream.read(8):
        length, number = struct.unpack("<II", header)
        yield number, stream.read(length)


def records(data):
    """The whole records at the start of a flow's bytes."""
    found, length, shift, at = [], 0, 0, 0
    while at < len(data):
        length |= (data[at] & 127) << shift
        at, shift = at + 1, shift + 7
        if data[at - 1] < 128:
            if at + length <= len(data):
                found.append(Record.FromString(data[at:at + length]))
            at, length, shift = at + length, 0, 0
    return found


def key(flow):
    return f"{flow.channel} {flow.producer} {flow.consumer}"


class Speech:
    """What one node has said on a connection."""

    def __init__(self):
        self.controls = []
        self.flows = {}

    def add(self, stream, body):
        """Returns the Control, or an empty one for data."""
        if stream == 0:
            self.controls.append(Control.FromString(body))
            return self.controls[-1]
        name = key(self.hello().sends[stream - 1])
        self.flows[name] = self.flows.get(name, b"") + body
        return Control()

    def said(self, kind):
        return [control for control in self.controls if control.HasField(kind)]

    def hello(self):
        return self.controls[0].hello

    def stream(self, name):
        return list(map(key, self.hello().sends)).index(name) + 1

    def introduction(self):
        """The Hello, without what a node is free to choose."""
        hello = self.hello()

        def describe(flow):
            kind = hello.types[flow.type]
            return (flow.pattern, kind.name, kind.layout, bool(kind.schema), flow.max_size,
                    list(flow.producers), list(flow.consumers))

        return {"nodes": (hello.version, hello.system, hello.node, hello.peer, hello.heartbeat_ns),
                "sends": {key(flow): describe(flow) for flow in hello.sends},
                "receives": {key(flow): describe(flow) for flow in hello.receives}}

    def messages(self):
        """Each flow's records by producer, without clock readings and the numbers of calls."""
        result = {}
        for name, data in self.flows.items():
            for record in records(data):
                fields = MessageToDict(record)
                fields.pop("sentAt", None)
                if abs(record.stamp) > 10_000:
                    del fields["stamp"]
                if record.call:
                    fields["call"] = True
                if record.kind != Record.ADVANCE:
                    result.setdefault((name, record.producer), []).append(fields)
        return result


def recorded(node):
    speech = Speech()
    with open(FIXTURES / f"link.{node}.bin", "rb") as file:
        for frame in frames(file):
            speech.add(*frame)
    return speech


class Player:
    """Stands in for a node of 1.0."""

    def __init__(self, connection, node):
        self.connection = connection
        self.incoming = frames(connection.makefile("rb"))
        self.own = recorded(node)
        self.heard = Speech()
        self.opened = set()
        self.replies = 0
        self.began = time.monotonic_ns()

    def send(self, stream, body):
        self.connection.sendall(struct.pack("<II", len(body), stream) + body)

    def say(self, control):
        self.send(0, control.SerializeToString())

    def say_recorded(self, kind):
        self.say(self.own.said(kind)[0])

    def listen_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "the node has not said all that 1.0 did"
            stream, body = next(self.incoming)
            control = self.heard.add(stream, body)
            assert not control.HasField("refusal"), control.refusal.reason
            if control.HasField("ping"):
                pong = self.own.said("pong")[0].pong
                now = pong.sent_at + time.monotonic_ns() - self.began
                self.say(Control(pong={"ping_sent_at": control.ping.sent_at, "sent_at": now}))
            elif control.HasField("credit"):
                self.open(control.credit)
            elif stream != 0:
                self.give_credit(key(self.heard.hello().sends[stream - 1]))
            self.reply()

    def open(self, credit):
        name = key(self.own.hello().sends[credit.stream - 1])
        assert credit.received <= len(self.own.flows[name]) <= credit.limit, credit
        if name not in self.opened and not name.startswith("ask.reply"):
            self.send(credit.stream, self.own.flows[name])
        self.opened.add(name)

    def give_credit(self, name):
        data = self.heard.flows.get(name, b"")
        window = next(flow.window_bytes for flow in self.own.hello().receives if key(flow) == name)
        self.say(Control(credit={"stream": self.heard.stream(name), "received": len(data),
                                 "limit": window, "delivered": len(records(data))}))

    def reply(self):
        """Sends the next recorded reply for each call that has come, and the end after the end."""
        for name in [name for name in self.opened if name.startswith("ask.reply")]:
            calls = records(self.heard.flows.get("ask caller.ask ", b""))
            for call, reply in list(zip(calls, records(self.own.flows[name])))[self.replies:]:
                reply.call = call.call
                body = reply.SerializeToString()
                self.send(self.own.stream(name), bytes([len(body)]) + body)
                self.replies += 1


class Link(Case):
    def converse(self, player, node):
        """Takes the link from the Hellos to the end of every flow."""
        expected = recorded(node)
        self.expect_superset(player.heard.introduction(), expected.introduction())
        player.say_recorded("ping")
        for flow in player.own.hello().receives:
            player.give_credit(key(flow))

        def count(speech):
            return sum(map(len, speech.messages().values()))

        total = count(expected)
        player.listen_until(lambda: len(player.opened) == len(player.own.flows)
                            and player.heard.said("pong") and count(player.heard) >= total)
        self.assertEqual(player.heard.messages(), expected.messages())
        self.assertEqual(player.heard.said("pong")[0].pong.ping_sent_at,
                         player.own.said("ping")[0].ping.sent_at)
        self.expect_delivered(deliveries(node))

    def test_a_base_dials_a_robot_of_1_0(self):
        listener = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        self.variables["ROBOT"] = f"127.0.0.1:{listener.getsockname()[1]}"
        self.take_turn()
        base = self.start("run", EXCHANGE, "--node", "base")
        self.assertTrue(eventually(lambda: select.select([listener], [], [], 0)[0]))
        connection = self.enterContext(listener.accept()[0])
        connection.settimeout(PATIENCE)
        robot = Player(connection, "robot")
        robot.listen_until(lambda: robot.heard.controls)
        robot.say_recorded("hello")
        self.converse(robot, "base")
        robot.say_recorded("goodbye")
        robot.listen_until(lambda: robot.heard.said("farewell"))
        self.stop(base)

    def test_a_robot_is_dialled_by_a_base_of_1_0(self):
        port = self.reserve_port()
        self.variables["ROBOT"] = f"127.0.0.1:{port}"
        self.take_turn()
        robot = self.start("run", EXCHANGE, "--node", "robot")
        base = Player(self.connect(port), "base")
        base.say_recorded("hello")
        base.listen_until(lambda: base.heard.controls)
        self.converse(base, "robot")
        calls = [[record.call for record in records(data)] for speech in (base.own, base.heard)
                 for name, data in speech.flows.items() if name.startswith("ask")]
        self.assertEqual(calls[0], calls[1])
        robot.terminate()
        base.listen_until(lambda: base.heard.said("goodbye"))
        base.say_recorded("farewell")
        self.assertEqual(robot.wait(PATIENCE), 0)


if __name__ == "__main__":
    unittest.main(buffer=True)
