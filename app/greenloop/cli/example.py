"""The example command."""

from greenloop import examples
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.json_layout import one_row_a_line
from greenloop.cli.output import write_out
from greenloop.cli.terminal.display import escaped
from greenloop.network.faults import shown, suggestion


def print_example(name: str | None) -> None:
    """Print the example job body called `name`, or list all examples if it is None."""
    names = examples.names()
    if name is None:
        for each in names:
            print(f"{each:{max(map(len, names))}}  {examples.example(each)['instance']['name']}")
    elif name in names:
        write_out(f"{one_row_a_line(examples.example(name))}\n".encode(), None)
    else:
        detail = f"error: NAME: There is no example {shown(name)}.{suggestion(name, names)}"
        raise CommandError(escaped(detail), ExitCode.BAD_INPUT)
