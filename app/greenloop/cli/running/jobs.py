"""Run a job here or on a server, until it ends or the user interrupts it."""

import threading

from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.results.result import Result


def run_job(request: RequestFile, server: str | None, stop: threading.Event) -> Result:
    """Solve a request on `server`, or on this machine for None. Setting `stop` ends the search early."""
    if server:
        from greenloop.cli.running.remote import solve_remotely

        return solve_remotely(request, server, stop)
    from greenloop.cli.running.local import solve_locally

    return solve_locally(request, stop)
