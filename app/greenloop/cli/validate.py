"""The validate command."""

from greenloop.cli.request_file import RequestFile
from greenloop.cli.terminal.display import plain


def validate_file(request: RequestFile) -> None:
    problem = request.check().problem
    request.warn(problem.warnings)
    sizes = ", ".join(f"{table} {count:,}" for table, count in problem.network.size().items() if count)
    print(plain(f"{request.name} is valid: {sizes}."))
