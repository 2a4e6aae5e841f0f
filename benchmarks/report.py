"""One line for each figure, judged against its target."""

import statistics
from collections.abc import Sequence

missed: list[str] = []


def note(name: str, text: str) -> None:
    """A figure with no target."""
    print(f"      {name}: {text}", flush=True)


def at_most(name: str, value: float, limit: float, detail: str = "") -> None:
    _judge(name, value <= limit, f"{value:.3g} (at most {limit:g})", detail)


def at_least(name: str, value: float, limit: float, detail: str = "") -> None:
    _judge(name, value >= limit, f"{value:.3g} (at least {limit:g})", detail)


def p99(samples: Sequence[float]) -> float:
    return statistics.quantiles(samples, n=100, method="inclusive")[98]


def _judge(name: str, holds: bool, figure: str, detail: str) -> None:
    if not holds:
        missed.append(name)
    print(f"{'ok  ' if holds else 'MISS'}  {name}: {figure}  {detail}".rstrip(), flush=True)
