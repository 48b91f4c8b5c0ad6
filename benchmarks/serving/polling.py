"""The time that an answer takes while 50 clients poll a job."""

import asyncio
import json
import re
import time
from collections.abc import Awaitable, Iterator

import numpy as np

from benchmarks.service import LOOPBACK, JobError, Server, events, submit
from benchmarks.serving.wire import timed
from greenloop.generators import generate

CLIENTS, WAITERS = 50, 500
PAUSE_SECONDS = 0.1
TARGET_MS = 200


def rows(server: Server, seconds: float, customers: str) -> Iterator[tuple]:
    large = json.dumps(generate("continental", customers)["instance"]).encode()
    job = submit(server.url, generate("continental", "1000") | {"time_limit": 3600})
    next(data for name, data in events(server.url, job) if name == "solution")
    path = job["links"]["self"]

    def row(name: str, meanwhile: Awaitable[object], pause: float = PAUSE_SECONDS) -> tuple:
        times = 1000 * np.array(asyncio.run(_poll_during(server, path, meanwhile, pause)))
        median, slow = np.percentile(times, [50, 99])
        return name, len(times), f"{median:.0f}", f"{slow:.0f}", bool(slow < TARGET_MS)

    yield row("during a solve", asyncio.sleep(seconds))
    yield row("during a solve, without a pause", asyncio.sleep(seconds), pause=0)
    yield row(f"during a solve, while {WAITERS} others wait", _wait(server, path, seconds))
    if json.loads(timed(server, path)[1])["status"] != "running":
        raise JobError("the solve ended before the polling did")
    yield row(f"during a solve and the validation of continental-{customers}", _validate(server, large))


async def _poll_during(server: Server, path: str, meanwhile: Awaitable[object], pause: float) -> list[float]:
    times: list[float] = []
    work = asyncio.ensure_future(meanwhile)

    async def poll(client: int) -> None:
        await asyncio.sleep(pause * client / CLIENTS)
        reader, writer = await _connect(server)
        while not work.done():
            start = time.perf_counter()
            await _get(reader, writer, path)
            times.append(time.perf_counter() - start)
            await asyncio.sleep(pause)
        writer.close()

    await asyncio.gather(work, *map(poll, range(CLIENTS)))
    return times


async def _wait(server: Server, path: str, seconds: float) -> None:
    """They come during the first half of the time, and each stays for half of it."""

    async def wait(client: int) -> None:
        await asyncio.sleep(seconds / 2 * client / WAITERS)
        reader, writer = await _connect(server)
        await _get(reader, writer, f"{path}?wait={seconds / 2}")
        writer.close()

    await asyncio.gather(*map(wait, range(WAITERS)))


async def _validate(server: Server, network: bytes) -> None:
    status, answer, _ = await asyncio.to_thread(timed, server, "/v1/instances/validate", network)
    if status != 200:
        raise JobError(answer.decode())


async def _connect(server: Server) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    return await asyncio.open_connection(LOOPBACK, server.url.rpartition(":")[2])


async def _get(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, path: str) -> None:
    """By hand, since a client library would take as much of the processor as the server does."""
    writer.write(f"GET {path} HTTP/1.1\r\nHost: {LOOPBACK}\r\n\r\n".encode())
    head = await reader.readuntil(b"\r\n\r\n")
    body = await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
    if not head.startswith(b"HTTP/1.1 200"):
        raise JobError(body.decode())
