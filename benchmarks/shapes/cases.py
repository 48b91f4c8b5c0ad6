"""The shapes: each kind of network at each size, and its job body."""

from dataclasses import dataclass

from benchmarks.options import named
from benchmarks.shapes import held_out, tuning
from benchmarks.shapes.kinds import Kind
from benchmarks.speed.cases import Body
from greenloop.generators.draws import Draws

GROUPS = {"tuning": tuning.KINDS, "held_out": held_out.KINDS}
SIZES = ("small", "large")
GAP = 1e-4
TIME_LIMIT = 60.0


@dataclass(frozen=True)
class Shape:
    """One kind of network at one size."""

    name: str
    kind: Kind
    size: str

    def body(self, seed: int = 1, time_limit: float = TIME_LIMIT) -> Body:
        instance = self.kind.build(Draws(seed), *getattr(self.kind, self.size))
        return {
            "instance": instance,
            "objectives": [self.kind.objective],
            "gap": GAP,
            "time_limit": time_limit,
        }


def shapes(group: str | None = None, size: str | None = None, only: list[str] | None = None) -> list[Shape]:
    """The shapes of a group and a size, or of all. `only` holds names of shapes, or of kinds."""
    kinds = {name: kind for each in ([group] if group else GROUPS) for name, kind in GROUPS[each].items()}
    sizes = [size] if size else SIZES
    every = [Shape(f"{name}-{each}", kind, each) for name, kind in kinds.items() for each in sizes]
    if not only:
        return every
    return named(every, [f"{name}-{each}" if name in kinds else name for name in only for each in sizes])


def job_body(name: str, seed: int = 1, time_limit: float = TIME_LIMIT) -> Body:
    """The job body of the shape with this name, such as `retail-small`."""
    (shape,) = named(shapes(), [name])
    return shape.body(seed, time_limit)
