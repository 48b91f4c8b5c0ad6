"""The validate command."""

from greenloop.cli.request_file import RequestFile
from greenloop.cli.terminal.display import escaped


def validate_file(request: RequestFile) -> None:
    """Print a network's size and warnings, or end the command with its faults."""
    problem = request.check().problem
    request.warn(problem.warnings)
    sizes = ", ".join(f"{table} {count:,}" for table, count in problem.network.size().items() if count)
    print(escaped(f"{request.name} is valid: {sizes}."))
