"""The node `script` of shout.yaml: it returns each line in capitals.

It follows docs/wire-protocol.md, for one connection and one flow each way.
"""

import argparse
import importlib
import socket
import ssl
import struct
import sys
import time
from typing import Any

wire = importlib.import_module("wire_pb2")  # Made by `protoc --python_out=. wire.proto`.

HEADER = struct.Struct("<II")
MAX_FRAME = 1 << 20
MAX_SIZE = 4096
WINDOW = 1 << 16
HEARTBEAT = 0.5
STREAM = 1  # Each side's first and only flow.


def connect(host: str, port: int, tls_files: list[str]) -> socket.socket:
    link = socket.create_connection((host, port))
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if not tls_files:
        return link
    ca, cert, key = tls_files
    context = ssl.create_default_context(cafile=ca)
    context.minimum_version = ssl.TLSVersion.TLSv1_3
    context.load_cert_chain(cert, key)
    return context.wrap_socket(link, server_hostname="host")  # The node's name.


def delimited(record: Any) -> bytes:
    body: bytes = record.SerializeToString()
    length, prefix = len(body), bytearray()
    while length > 0x7F:
        prefix.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes(prefix) + bytes([length]) + body


def take_record(stream: bytearray) -> Any:
    """Removes the record at the front of a stream. None if it is not all there."""
    length = 0
    for i, byte in enumerate(stream[:5]):
        length |= (byte & 0x7F) << 7 * i
        if byte < 0x80:
            end = i + 1 + length
            if end > len(stream):
                break
            record = wire.Record.FromString(bytes(stream[i + 1:end]))
            del stream[:end]
            return record
    return None


class Node:
    def __init__(self, link: socket.socket) -> None:
        self.link = link
        self.input = link.makefile("rb")
        self.arrived = bytearray()
        self.unsent = bytearray()
        self.granted = wire.Credit(stream=STREAM)
        self.announced = wire.Credit()
        self.credit = wire.Credit()
        self.bytes_sent = 0
        self.ended = False

    def write(self, stream: int, body: bytes) -> None:
        self.link.sendall(HEADER.pack(len(body), stream) + body)

    def say(self, **control: Any) -> None:
        self.write(0, wire.Control(**control).SerializeToString())

    def read(self, count: int) -> bytes:
        data = self.input.read(count)
        if len(data) < count:
            raise ConnectionError("the other node hung up")
        return data

    def run(self, system: str) -> None:
        self.link.settimeout(10 * HEARTBEAT)
        self.say(hello=wire.Hello(
            version=1, system=system, node="script", peer="host",
            heartbeat_ns=int(HEARTBEAT * 1e9), types=[wire.Type(name="text")],
            sends=[wire.Flow(channel="shouted", max_size=MAX_SIZE)],
            receives=[wire.Flow(channel="lines", max_size=MAX_SIZE)]))
        # One record goes out for each that comes in, so the two counts meet at the end.
        while not (self.ended and self.credit.delivered == self.granted.delivered):
            if self.read_frame() in ("goodbye", "farewell"):
                return
            self.answer()
        self.say(goodbye=wire.Goodbye(finished=True))
        while self.read_frame() not in ("goodbye", "farewell"):
            pass

    def read_frame(self) -> str:
        length, stream = HEADER.unpack(self.read(HEADER.size))
        if length > MAX_FRAME:
            raise ConnectionError("the other end is no Takt node")
        body = self.read(length)
        if stream == STREAM:
            self.arrived += body
            self.granted.received += length
            return "data"
        control = wire.Control.FromString(body)
        kind: str = control.WhichOneof("kind")
        if kind == "ping":
            self.say(pong=wire.Pong(ping_sent_at=control.ping.sent_at, sent_at=time.monotonic_ns()))
        elif kind == "credit":
            self.credit = control.credit
        elif kind == "goodbye":
            self.say(farewell=wire.Farewell())
        elif kind == "refusal":
            raise ConnectionError(f"refused: {control.refusal.reason!r}")
        return kind

    def answer(self) -> None:
        while True:
            count = min(len(self.unsent), self.credit.limit - self.bytes_sent, MAX_FRAME)
            if count > 0:
                self.write(STREAM, bytes(self.unsent[:count]))
                del self.unsent[:count]
                self.bytes_sent += count
            # Taking nothing while the answers wait passes the pressure on to the sender.
            record = None if self.unsent else take_record(self.arrived)
            if record is None:
                break
            self.granted.delivered += 1
            self.ended = record.kind == wire.Record.END
            record.payload = record.payload.upper()
            record.ClearField("sent_at")  # It is on the other node's clock.
            self.unsent += delimited(record)
        self.granted.limit = self.granted.received - len(self.arrived) + WINDOW
        if self.granted != self.announced:
            self.say(credit=self.granted)
            self.announced.CopyFrom(self.granted)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("host")
    parser.add_argument("port", type=int)
    parser.add_argument("--system", default="shout", help="the system's name")
    parser.add_argument("--tls", nargs=3, default=[], metavar=("CA", "CERT", "KEY"))
    arguments = parser.parse_args()
    try:
        Node(connect(arguments.host, arguments.port, arguments.tls)).run(arguments.system)
    except OSError as error:
        sys.exit(f"shout.py: {error}")


if __name__ == "__main__":
    main()
