"""Runs soak.yaml under load, with kills and link cuts, and accounts for every message."""

import argparse
import asyncio
import os
import random
import socket
import sys
import time
from asyncio.subprocess import DEVNULL, PIPE, Process
from collections import deque
from pathlib import Path
from statistics import median
from typing import Awaitable, TypeVar

SURVIVORS = ["source", "sink"]
VICTIMS = ["near_victim", "far_victim"]
STEPS_PER_SECOND = 100
PATIENCE = 60  # Seconds without progress that count as a hang.
MOST_GROWTH_KIB = 1024

T = TypeVar("T")


class Failure(Exception):
    pass


async def patiently(work: Awaitable[T]) -> T:
    """Waits a second at a time, so that a suspended machine is not taken for a hang."""
    task = asyncio.ensure_future(work)
    for _ in range(PATIENCE):
        if (await asyncio.wait([task], timeout=1))[0]:
            return task.result()
    raise Failure("the system hangs")


async def end(process: Process) -> None:
    """Gives it a chance to remove its shared memory."""
    if process.returncode is None:
        process.terminate()
        try:
            await asyncio.wait_for(process.wait(), 5)
        except TimeoutError:
            process.kill()


class Proxy:
    """Carries the link, until it is cut."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.ends: set[asyncio.StreamWriter] = set()
        self.cuts = 0

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            node_reader, node_writer = await asyncio.open_connection("127.0.0.1", self.port)
        except OSError:
            writer.close()
            return
        await asyncio.gather(self.copy(reader, node_writer), self.copy(node_reader, writer))

    async def copy(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.ends.add(writer)
        try:
            while data := await reader.read(65536):
                writer.write(data)
                await writer.drain()
        except OSError:
            pass  # One end has gone, and the other follows.
        self.ends.discard(writer)
        writer.close()

    def cut(self) -> None:
        self.cuts += bool(self.ends)
        for end in self.ends:
            end.transport.abort()


class Soak:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.processes: dict[str, Process] = {}
        self.tasks: set[asyncio.Task[None]] = set()
        self.log: deque[str] = deque(maxlen=30)
        self.usage: dict[str, list[tuple[int, int]]] = {name: [] for name in SURVIVORS}
        self.sent = self.received = self.repeats = self.kills = 0
        self.seconds = 0.0
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.proxy = Proxy(listener.getsockname()[1])

    async def start(self, name: str) -> None:
        file = Path(__file__).with_name("soak.yaml")
        self.processes[name] = process = await asyncio.create_subprocess_exec(
            self.options.takt, "run", file, "--process", name, stderr=PIPE,
            stdin=PIPE if name == "source" else DEVNULL, stdout=PIPE if name == "sink" else DEVNULL)
        task = asyncio.create_task(self.keep_log(name, process))
        self.tasks.add(task)
        task.add_done_callback(self.tasks.discard)

    async def keep_log(self, name: str, process: Process) -> None:
        assert process.stderr
        async for line in process.stderr:
            self.log.append(f"{name}: {line.decode().rstrip()}")

    async def kill(self, name: str) -> None:
        if self.processes[name].returncode is not None:
            raise Failure(f"{name} ended by itself")
        self.processes[name].kill()
        await self.processes[name].wait()
        self.kills += 1
        await self.start(name)

    def sample_usage(self) -> None:
        for name, samples in self.usage.items():
            folder = Path(f"/proc/{self.processes[name].pid}")
            pages = int((folder / "statm").read_text().split()[1])
            samples.append((pages * os.sysconf("SC_PAGESIZE") // 1024,
                            len(list((folder / "fd").iterdir()))))

    async def load(self) -> None:
        """Sends at the given rate, and causes one fault in each second, at a random moment."""
        feed = self.processes["source"].stdin
        assert feed
        chance = random.Random(self.options.seed)
        batch = max(self.options.rate // STEPS_PER_SECOND, 1)
        start = due = time.monotonic()
        for second in range(self.options.seconds):
            moment = chance.randrange(STEPS_PER_SECOND)
            for step in range(STEPS_PER_SECOND):
                feed.write(b"".join(b"%d\n" % (self.sent + n) for n in range(batch)))
                self.sent += batch
                if step == moment and second % 2 == 0:
                    await self.kill(chance.choice(VICTIMS))
                elif step == moment:
                    self.proxy.cut()
                due += 1 / STEPS_PER_SECOND
                await asyncio.gather(feed.drain(), asyncio.sleep(due - time.monotonic()))
            self.sample_usage()
        feed.close()
        self.seconds = time.monotonic() - start

    async def account(self) -> None:
        """Only a message whose handling a kill interrupted may come twice."""
        output = self.processes["sink"].stdout
        assert output
        rest = b""
        while data := await patiently(output.read(1 << 20)):
            *lines, rest = (rest + data).split(b"\n")
            for number in map(int, lines):
                if number == self.received:
                    self.received += 1
                elif number == self.received - 1 and self.repeats < self.kills:
                    self.repeats += 1
                else:
                    raise Failure(f"message {number} came in the place of {self.received}")
        if self.received != self.sent:
            raise Failure(f"the stream ended after {self.received} of {self.sent} messages")

    async def run(self) -> None:
        async with await asyncio.start_server(self.proxy.serve, "127.0.0.1", 0) as server:
            os.environ.update(SOAK_NAME=f"soak_{os.getpid()}", SOAK_PORT=str(self.proxy.port),
                              SOAK_PROXY_PORT=str(server.sockets[0].getsockname()[1]))
            try:
                for name in SURVIVORS + VICTIMS:
                    await self.start(name)
                await asyncio.gather(self.load(), self.account())
                for name, process in self.processes.items():
                    if status := await patiently(process.wait()):
                        raise Failure(f"{name} ended with status {status}")
            finally:
                await asyncio.gather(*map(end, self.processes.values()))

    def report(self) -> None:
        """Compares the second quarter of the run, when all is warm, with the last."""
        print(f"{self.sent:,} messages in {self.seconds:.0f} s, all received in order, over "
              f"{self.kills} kills and {self.proxy.cuts} cuts; {self.repeats} came twice")
        for name, samples in self.usage.items():
            quarter = len(samples) // 4
            early, late = ([round(median(column)) for column in zip(*part)]
                           for part in (samples[quarter:2 * quarter], samples[-quarter:]))
            print(f"{name}: {early[0]} to {late[0]} KiB resident, "
                  f"{early[1]} to {late[1]} descriptors")
            # A sample may fall between a cut and the next connection.
            if late[0] > early[0] + MOST_GROWTH_KIB or late[1] > early[1] + 1:
                raise Failure(f"{name} has grown")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("takt", help=argparse.SUPPRESS)
    parser.add_argument("--seconds", type=int, default=1200, help="at least 4; default 1200")
    parser.add_argument("--rate", type=int, default=50_000, help="most messages a second")
    parser.add_argument("--seed", type=int, default=1, help="chooses the faults")
    options = parser.parse_args()
    if options.seconds < 4:
        parser.error("--seconds must be at least 4")
    soak = Soak(options)
    try:
        asyncio.run(soak.run())
        soak.report()
    except (Failure, OSError) as error:
        sys.exit("\n".join([*soak.log, f"error: {error}"]))


if __name__ == "__main__":
    main()
