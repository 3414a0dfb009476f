"""A NATS server for one test, and as much of a client as the tests need."""

import json
import shutil
import threading

from harness import eventually


def start_server(case):
    """Returns its port."""
    port = case.reserve_port()
    # Debian installs it outside an ordinary user's PATH.
    case.spawn(shutil.which("nats-server") or "/usr/sbin/nats-server", "-js", "-a", "127.0.0.1",
               "-p", port, "-sd", case.folder / "store")
    case.connect(port).close()
    return port


class Client:
    """Hears every message on the server, except its own."""

    def __init__(self, case, port):
        self.case = case
        self.port = port
        self.heard = []
        self.requests = 0
        self.sending = threading.Lock()
        self.socket = case.connect(port)
        self.socket.settimeout(None)
        self.send(b'CONNECT {"verbose":false,"headers":true,"echo":false,"protocol":1}\r\n'
                  b"SUB > 1\r\n")
        threading.Thread(target=self.listen, daemon=True).start()
        self.api("INFO")

    def send(self, data):
        with self.sending:
            self.socket.sendall(data)

    def listen(self):
        with self.socket.makefile("rb") as stream:
            for line in stream:
                verb, *words = line.decode().split()
                if verb == "PING":
                    self.send(b"PONG\r\n")
                elif verb in ("MSG", "HMSG"):
                    body = stream.read(int(words.pop()) + 2)[:-2]
                    start = int(words.pop()) if verb == "HMSG" else 0
                    lines = body[:start].decode().split("\r\n")[1:]
                    self.heard.append({
                        "subject": words[0], "reply": "".join(words[2:]),
                        "headers": dict(line.split(": ", 1) for line in lines if ": " in line),
                        "payload": body[start:].hex()})

    def publish(self, subject, reply, headers, payload):
        lines = "".join(f"{key}: {value}\r\n" for key, value in headers.items())
        head = f"NATS/1.0\r\n{lines}\r\n".encode()
        body = head + bytes.fromhex(payload)
        self.send(f"HPUB {subject} {reply} {len(head)} {len(body)}\r\n".encode() + body + b"\r\n")

    def await_message(self, wanted, number=0):
        """The message with that number among those for which `wanted` is true."""
        found = eventually(lambda: list(filter(wanted, self.heard))[number:])
        self.case.assertTrue(found, "a message did not come")
        return found[0]

    def request(self, subject, headers, payload):
        """Returns the server's answer, which must be no error."""
        self.requests += 1
        inbox = f"test.{self.requests}"
        self.publish(subject, inbox, headers, payload)
        answer = self.await_message(lambda message: message["subject"] == inbox)
        result = json.loads(bytes.fromhex(answer["payload"]))
        self.case.assertNotIn("error", result, subject)
        return result

    def api(self, operation, argument=None):
        payload = json.dumps(argument).encode().hex() if argument else ""
        return self.request(f"$JS.API.{operation}", {}, payload)

    def streams(self):
        streams = self.api("STREAM.LIST")["streams"] or []
        return {stream["config"]["name"]: stream for stream in streams}

    def consumers(self):
        """The durable ones, by `stream.name`."""
        return {f"{stream}.{consumer['name']}": consumer for stream in self.streams()
                for consumer in self.api(f"CONSUMER.LIST.{stream}")["consumers"]
                if not consumer["config"].get("inactive_threshold")}
