"""Kills, stops and hangs up on the processes of chaos.yaml at random, and checks every promise."""

import argparse
import json
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

from evidence import (Counts, check_all_messages, check_calls, check_stops, entries, require,
                      stale_readers)

FAULTS = [signal.SIGKILL, signal.SIGKILL, signal.SIGSTOP, signal.SIGHUP, signal.SIGTERM]
FAULTS_BETWEEN_CHECKS = 25
PATIENCE = 60


class Run:
    def __init__(self, takt, folder, port):
        self.folder = folder
        self.file = folder / f"{folder.name}.yaml"
        shutil.copy(Path(__file__).with_name("chaos.yaml"), self.file)
        self.takt = takt
        self.environment = {**os.environ, "PORT": str(port)}
        with (folder / "errors").open("w") as errors:
            self.supervisor = subprocess.Popen(
                [takt, "run", self.file, "--report", folder / "report.json"], stderr=errors,
                env=self.environment, start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
        self.top = None
        self.counts = Counts()
        self.complaint = None
        self.killed = set()
        self.frozen = {}
        self.setting = 0

    def children(self):
        return [int(child) for path in Path(f"/proc/{self.supervisor.pid}/task").glob("*/children")
                for child in read_if_there(path).split()]

    def watch(self):
        self.top = subprocess.Popen([self.takt, "top", self.file, "--json", "--every", "20ms"],
                                    stdout=subprocess.PIPE, text=True, env=self.environment)

        def follow():
            try:
                for line in self.top.stdout:
                    self.counts.add(json.loads(line))
            except SystemExit as complaint:
                self.complaint = complaint
        self.follower = threading.Thread(target=follow)
        self.follower.start()

    def wait_for(self, what, problem):
        deadline = time.monotonic() + PATIENCE
        while found := problem():
            self.check_running()
            require(time.monotonic() < deadline, f"{what}: {found}")
            time.sleep(0.01)

    def check_running(self):
        if self.complaint:
            raise self.complaint
        require(self.supervisor.poll() is None, f"the run ended with {self.supervisor.returncode}")

    def change_setting(self):
        if not (self.folder / "wanted").exists():
            self.setting += 1
            (self.folder / "next").write_text(str(self.setting))
            (self.folder / "next").rename(self.folder / "wanted")

    def strike(self, generator):
        fault, choice, pause = generator.choice(FAULTS), generator.random(), generator.random()
        self.wait_for("no process runs", lambda: not self.children())
        children = self.children() or [0]
        victim = children[int(choice * len(children))]
        if not victim or not send(victim, fault):
            return None
        if fault == signal.SIGKILL:
            self.killed.add(victim)
        elif fault == signal.SIGSTOP:
            # Some are longer than the link's patience.
            self.frozen[victim] = time.monotonic() + 0.6 * pause ** 3
        return fault.name

    def thaw(self, until):
        for victim in [victim for victim, at in self.frozen.items() if at <= until]:
            if victim in self.children():
                send(victim, signal.SIGCONT)
            del self.frozen[victim]

    def check_state(self):
        self.thaw(float("inf"))
        self.wait_for("these readers lack the current state", lambda: stale_readers(
            self.folder, self.setting, lambda process: process in self.children()))

    def finish(self):
        """Stops the run once every process is back, and messages flow again."""
        def idle(before):
            return [name for name, count in before.items()
                    if len(entries(self.folder, name)) < count + 20]
        names = ["near_events", "far_events", "near_samples", "other_worker", "far_caller"]
        before = {name: len(entries(self.folder, name)) for name in names}
        self.wait_for("these components are idle", lambda: idle(before))
        self.top.terminate()
        self.follower.join()
        self.check_running()
        self.supervisor.terminate()
        require(self.supervisor.wait(PATIENCE) == 0, "the run failed at its stop")
        report = json.loads((self.folder / "report.json").read_text())
        self.counts.add(report)
        return report

    def end(self):
        if self.top:
            self.top.kill()
            self.top.wait()
        if self.supervisor.poll() is None:
            os.killpg(self.supervisor.pid, signal.SIGKILL)
            self.supervisor.wait()
        for path in Path("/dev/shm").glob(f"takt.{self.folder.name}.*"):
            path.unlink()


def read_if_there(path):
    with suppress(OSError):
        return path.read_text()
    return ""


def send(process, number):
    with suppress(ProcessLookupError):
        os.kill(process, number)
        return True
    return False


def torment(run, faults, generator):
    run.change_setting()
    run.check_state()
    run.wait_for("the constant's writer runs", lambda: len(run.children()) > 7)
    run.watch()
    run.wait_for("takt top says nothing", lambda: not run.counts.reports)
    struck = Counter()
    while struck.total() < faults:
        if not (fault := run.strike(generator)):
            continue
        struck[fault] += 1
        time.sleep(generator.expovariate(1 / 0.025))
        run.thaw(time.monotonic())
        if struck.total() % FAULTS_BETWEEN_CHECKS == 0:
            run.check_state()
        elif generator.random() < 0.05:
            run.change_setting()
    run.check_state()
    report = run.finish()

    lost = check_all_messages(run.folder, report)
    replies, timeouts = check_calls(run.folder, run.killed)
    stops = check_stops(run.folder, run.killed)
    sent = sum(channel["sent"] for channel in report["channels"].values())
    print(f"{faults} faults: {dict(sorted(struck.items()))}\n"
          f"{sent} messages, all accounted for; {lost} were lost with a gateway, and counted\n"
          f"{replies} replies, and {timeouts} timeouts of which none ran late\n"
          f"{run.setting} settings; {stops} runs of on_stop; "
          f"no count fell in {run.counts.reports} reports")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("takt", type=Path)
    parser.add_argument("--faults", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="takt-chaos-") as folder, socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        run = Run(arguments.takt.resolve(), Path(folder), reserved.getsockname()[1])
        try:
            torment(run, arguments.faults, random.Random(arguments.seed))
        except SystemExit:
            print(*(run.folder / "errors").read_text().splitlines()[-40:], sep="\n",
                  file=sys.stderr)
            raise
        finally:
            run.end()


main()
