"""A web server on loopback that notes each request, and answers as a test tells it to."""

import threading
from collections import defaultdict
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "whsec_" + "c2VjcmV0" * 4


@dataclass
class Received:
    headers: dict
    body: bytes


def answer(status, body=b"", **headers):
    def write(handler):
        handler.send_response(status)
        for name, value in ({"Content_Length": len(body)} | headers).items():
            handler.send_header(name.replace("_", "-"), value)
        handler.end_headers()
        handler.wfile.write(body)

    return write


def hang_up(_handler):
    pass


def drip(start):
    """An answer that never ends, and is never silent for long."""

    def write(handler):
        handler.wfile.write(start)
        while not handler.server.released.wait(0.05):
            handler.wfile.write(b"x")

    return write


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, path = self.rfile.read(int(self.headers.get("Content-Length", 0))), self.path.partition("?")[0]
        self.server.received[path].append(Received(dict(self.headers), body))
        script = self.server.scripts[path]
        with suppress(ConnectionError):
            (script.pop(0) if script else answer(204))(self)

    do_GET = do_POST  # noqa: N815

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"127.0.0.1:{self.server_port}"
        self.received, self.scripts, self.released = defaultdict(list), defaultdict(list), threading.Event()

    def url(self, path="", *answers):
        """The path gives these answers in turn, and then 204."""
        self.scripts[path] += answers
        return f"http://{self.address}{path}"


@contextmanager
def receiving():
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.released.set()
            receiver.shutdown()
