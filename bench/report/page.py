"""Writes the figures and the chart of docs/performance.md."""

import os
import platform
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from .results import Group
from .tables import section

PAGE = Path("docs/performance.md")
CHART = Path("docs/performance.svg")
BEGIN = "<!-- scripts/bench --docs writes from here -->\n"
END = "<!-- to here -->\n"


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    facts = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
    kind = "a virtual machine" if "hypervisor" in facts.get("flags", "") else "a machine"
    kernel = "with" if "PREEMPT_RT" in platform.version() else "without"
    return (
        f"Measured on {kind} with {os.cpu_count()} cores "
        f"({facts.get('model name', platform.machine())}), on Linux "
        f"{'.'.join(platform.release().split('.')[:2])} {kernel} PREEMPT_RT.\n"
    )


def draw_chart(groups: list[Group]) -> None:
    """A bar for each comparison that has a peer, starting from the line where both are equal."""
    bars = [
        (f"{group.name} {row.name}", rival.name, row.speed_up(rival))
        for group in groups
        for row in group.comparisons.values()
        if (rival := row.rival())
    ]
    ratios = [ratio for _, _, ratio in bars]
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "takt", "font.size": 9})
    figure = Figure(figsize=(9, 0.9 + 0.22 * len(bars)), layout="constrained")
    axes = figure.subplots()
    axes.barh(
        [label for label, _, _ in bars],
        [ratio - 1 for ratio in ratios],
        left=1,
        color=["#2166ac" if ratio >= 1 else "#d6604d" for ratio in ratios],
    )
    for place, (_, rival_name, ratio) in enumerate(bars):
        axes.text(max(ratio, 1) * 1.04, place, f"{ratio:.2f}  {rival_name}", va="center")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlim(min(*ratios, 1) / 1.2, max(*ratios, 1) * 3)
    axes.set_ylim(len(bars) - 0.4, -0.6)
    axes.set_xlabel("The best peer's cost over Takt's: right of 1, Takt is ahead")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(CHART, metadata={"Date": None, "Creator": None})


def write_page(groups: list[Group]) -> None:
    before, rest = PAGE.read_text().split(BEGIN)
    _, after = rest.split(END)
    chart = f"![Takt beside the best peer in each comparison]({CHART.name})\n"
    figures = "\n".join([machine(), chart, *map(section, groups)])
    PAGE.write_text(f"{before}{BEGIN}\n{figures}\n{END}{after}")
    draw_chart(groups)
