"""The benchmark programs' records, and the ratios that follow from them."""

from dataclasses import dataclass, field
from statistics import geometric_mean, median
from typing import Any, Iterable

Record = dict[str, Any]


@dataclass(frozen=True)
class Target:
    kind: str
    bound: float
    beside: str

    def is_met(self, measured: float) -> bool:
        """`measured` is a speed-up for `faster` and `within`, and a figure otherwise."""
        if self.kind == "within":
            return 1 / measured <= self.bound
        if self.kind == "at_most":
            return measured <= self.bound
        return measured >= self.bound


@dataclass(frozen=True)
class Contender:
    name: str
    role: str
    costs: list[float]
    tail: dict[str, float]


@dataclass(frozen=True)
class Comparison:
    name: str
    unit: str
    contenders: list[Contender]
    targets: list[Target]

    def ratios(self, other: Contender) -> list[float]:
        """The other's cost over Takt's, round by round."""
        takt = self.contenders[0]
        return [theirs / ours for theirs, ours in zip(other.costs, takt.costs, strict=True)]

    def speed_up(self, other: Contender) -> float:
        return median(self.ratios(other))

    def rival(self, name: str = "") -> Contender | None:
        """The contender of that name, or else the peer that does best."""
        if name:
            return {other.name: other for other in self.contenders}[name]
        peers = [other for other in self.contenders if other.role == "peer"]
        return min(peers, key=self.speed_up) if peers else None

    def speed_up_for(self, target: Target) -> float:
        rival = self.rival(target.beside)
        if rival is None:
            raise ValueError(f"{self.name} has a target, but no peer")
        return self.speed_up(rival)


@dataclass(frozen=True)
class Figure:
    name: str
    unit: str
    value: float
    targets: list[Target]


@dataclass
class Group:
    name: str
    title: str
    text: str
    targets: list[Target]
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)

    def mean_speed_up(self, target: Target) -> float:
        return geometric_mean(row.speed_up_for(target) for row in self.comparisons.values())


def collect(records: Iterable[Record]) -> list[Group]:
    """A row belongs to the group announced before it, and replaces an earlier row of its name."""
    groups: dict[str, Group] = {}
    for record in records:
        name = record["name"]
        targets = [Target(**target) for target in record["targets"]]
        if record["record"] == "group":
            group = Group(name, record["title"], record["text"], targets)
            if name in groups:
                group.comparisons, group.figures = groups[name].comparisons, groups[name].figures
            groups[name] = group
        elif record["record"] == "figure":
            group.figures[name] = Figure(name, record["unit"], record["value"], targets)
        else:
            contenders = [Contender(**contender) for contender in record["contenders"]]
            group.comparisons[name] = Comparison(name, record["unit"], contenders, targets)
    return [group for group in groups.values() if group.comparisons or group.figures]


def raw_rows(groups: list[Group]) -> list[Record]:
    """Every round's cost and ratio, for `--json`."""
    rows: list[Record] = []
    for group in groups:
        for row in group.comparisons.values():
            contenders = [
                vars(other) | {"ratios": row.ratios(other), "median_ratio": row.speed_up(other)}
                for other in row.contenders
            ]
            rows.append(
                {"name": f"{group.name}/{row.name}", "unit": row.unit, "contenders": contenders}
            )
        for figure in group.figures.values():
            rows.append(
                {"name": f"{group.name}/{figure.name}", "unit": figure.unit, "value": figure.value}
            )
    return rows
