"""Stored results as Markdown tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import mean, median

from benchmarks.paper import Entry
from benchmarks.runs import Record


def excess(objective: float, reference: float) -> float:
    """By how many per cent an objective is worse than a reference."""
    return 100 * (objective - reference) / abs(reference)


def markdown(entries: Sequence[Entry], records: Mapping[str, Record]) -> str:
    """A row for each problem that has a result. A cell is: objective (analyses), excess."""
    done = [entry for entry in entries if entry.run.name in records]
    if not done:
        return "Nothing has been run."
    columns = list(dict.fromkeys(entry.column for entry in entries if entry in done))
    cases = list(dict.fromkeys(entry.run.case for entry in done))
    figures = {(entry.run.case, entry.paper) for entry in entries if entry.paper}
    is_shared = len(figures) == len(dict(figures))  # Then the paper gets one column of its own.
    cells = {(e.run.case, e.column): _cell(e, records[e.run.name], is_shared) for e in done}
    if is_shared:
        cells |= {(case, "paper"): _figure(*figure) for case, figure in figures}
        columns.insert(0, "paper")
    lines = [["problem", *columns], ["---"] * (len(columns) + 1)]
    lines += [[case.name, *(cells.get((case, name), "") for name in columns)] for case in cases]
    if is_shared and len(cases) > 3:
        lines += _summary(columns, done, records)
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _figure(objective: float, analyses: int) -> str:
    return f"{objective:.{4 if abs(objective) < 10 or abs(objective) > 1e5 else 5}g} ({analyses})"


def _cell(entry: Entry, record: Record, is_shared: bool) -> str:
    own = _figure(record.objective, record.analyses)
    if entry.paper is None:
        return own
    if not is_shared:
        return f"{own} / {_figure(*entry.paper)}"
    share = excess(record.objective, entry.paper[0])
    return f"{own} {share:+.1f}%" if abs(share) < 1000 else f"{own} broken"


def _summary(
    columns: list[str], done: list[Entry], records: Mapping[str, Record]
) -> list[list[str]]:
    lines = [[f"**{name}**"] for name in ("median", "mean", "worst", "mean analyses")]
    for column in columns:
        own = [(records[e.run.name], e.paper) for e in done if e.column == column and e.paper]
        shares = [excess(record.objective, paper[0]) for record, paper in own]
        cells = [""] * 4
        if own:
            cells = [f"{statistic(shares):+.1f}%" for statistic in (median, mean, max)]
            cells.append(f"{mean(record.analyses for record, _ in own):.1f}")
        for line, cell in zip(lines, cells, strict=True):
            line.append(cell)
    return lines
