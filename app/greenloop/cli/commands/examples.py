"""The example and generate commands, which write job bodies."""

from pathlib import Path

from greenloop import examples
from greenloop.cli.errors import bad_input
from greenloop.cli.output import one_row_a_line, write_out
from greenloop.generators import generate
from greenloop.network.faults import InvalidInputError, shown, suggestion

_ARGUMENTS = {"/family": "FAMILY", "/size": "--size", "/seed": "--seed"}


def print_example(name: str | None) -> None:
    """Print the example job body called `name`, or list all examples if it is None."""
    names = examples.names()
    if name is None:
        for each in names:
            print(f"{each:{max(map(len, names))}}  {examples.example(each)['instance']['name']}")
    elif name in names:
        write_out(f"{one_row_a_line(examples.example(name))}\n".encode(), None)
    else:
        detail = f"NAME: There is no example {shown(name)}.{suggestion(name, names)}"
        raise bad_input(detail)


def generate_file(family: str, size: str | None, seed: int, out: Path | None) -> None:
    """Write a generated job body to `out`, or to standard output."""
    try:
        body = generate(family, size, seed)
    except InvalidInputError as error:
        raise bad_input(*(f"{_ARGUMENTS[each.pointer]}: {each.detail}" for each in error.faults)) from None
    write_out(f"{one_row_a_line(body)}\n".encode(), out)
