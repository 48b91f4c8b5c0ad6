"""Start a throwaway server, post the example to it, show the front, and stop."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx2

GREENLOOP = [sys.executable, "-m", "greenloop"]
EXAMPLE = "european-appliances"


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, server(Path(folder)) as url:
        example = httpx2.get(f"{url}/v1/examples/{EXAMPLE}", trust_env=False).raise_for_status()
        print(f"Posting {example.json()['instance']['name']!r} to {url}/v1/jobs\n", flush=True)
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for `solve`, which then shows what it has.
        solve = [*GREENLOOP, "solve", "-", "--server", url]
        return subprocess.run(solve, input=example.content, env=environment(no_proxy="127.0.0.1")).returncode


@contextmanager
def server(folder: Path) -> Iterator[str]:
    port, log = free_port(), folder / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*GREENLOOP, "serve", "--port", str(port)],
            env=environment(GREENLOOP_DATA_DIR=str(folder)),
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C should cancel the job, which takes a live server.
        )
    try:
        url = f"http://127.0.0.1:{port}"
        while not is_ready(url):
            if process.poll() is not None:
                sys.exit(f"The server did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield url
    finally:
        process.terminate()
        process.wait()


def environment(**variables: str) -> dict[str, str]:
    """Without the user's own settings, so that the demo never touches a real database."""
    return {
        name: value for name, value in os.environ.items() if not name.startswith("GREENLOOP_")
    } | variables


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def is_ready(url: str) -> bool:
    with suppress(httpx2.TransportError):
        return httpx2.get(f"{url}/readyz", trust_env=False).is_success
    return False


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        sys.exit(main())
