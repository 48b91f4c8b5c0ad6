"""The data for the line and tornado charts of sweeps."""

from collections.abc import Iterable

from greenloop.schemas.results.front import Objective
from greenloop.schemas.studies.table import StudyRow, SweepLine, TornadoBar


def lines(rows: list[StudyRow], objectives: list[Objective]) -> list[SweepLine]:
    """The line chart of each sweep in a study's rows."""
    names = [each.name for each in objectives]
    all_names = next((list(row.recommended.values) for row in rows if row.recommended), names)
    by_sweep: dict[str, list[StudyRow]] = {}
    for row in rows:
        if row.sweep:
            by_sweep.setdefault(row.sweep, []).append(row)
    return [_line(sweep, sorted(own, key=_level), names, all_names) for sweep, own in by_sweep.items()]


def _level(row: StudyRow) -> float:
    return row.factor or row.value or 0


def _line(sweep: str, rows: list[StudyRow], names: list[str], all_names: list[str]) -> SweepLine:
    return SweepLine(
        sweep=sweep,
        levels=[_level(row) for row in rows],
        best={name: [row.best[name] if row.best else None for row in rows] for name in names},
        recommended={
            name: [row.recommended.values[name] if row.recommended else None for row in rows]
            for name in all_names
        },
    )


def tornado(
    sweeps: list[SweepLine], base: StudyRow, objectives: list[Objective]
) -> dict[str, list[TornadoBar]]:
    """For each objective, the tornado chart's bars: one for each sweep, the longest first."""
    names = [each.name for each in objectives] if sweeps else []
    return {name: _longest_first(_bar(line, name, base) for line in sweeps) for name in names}


def _longest_first(bars: Iterable[TornadoBar | None]) -> list[TornadoBar]:
    return sorted(filter(None, bars), key=lambda bar: bar.low - bar.high)


def _bar(line: SweepLine, name: str, base: StudyRow) -> TornadoBar | None:
    """A sweep's tornado bar for one objective. It spans all levels, since a response need not be monotone."""
    points = [(base.best[name] if base.best else None, None), *zip(line.best[name], line.levels, strict=True)]
    known = [(value, level) for value, level in points if value is not None]
    if not known:
        return None
    (low, low_at), (high, high_at) = (end(known, key=lambda point: point[0]) for end in (min, max))
    missing = [level for value, level in points if value is None and level is not None]
    return TornadoBar(
        sweep=line.sweep, low=low, low_at=low_at, high=high, high_at=high_at, without_plan=missing
    )
