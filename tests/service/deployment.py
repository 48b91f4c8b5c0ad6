"""A service whose processes can be killed and started again, one by one."""

import subprocess
from contextlib import ExitStack

import psutil
from sqlalchemy import select

from greenloop.store import schema
from greenloop.store.database import Database
from greenloop.store.migrate import upgrade
from tests.service.processes import GREENLOOP, Client, environment
from tests.service.servers import free_port, running


class Deployment(ExitStack):
    """Its process "api" is the server, and those of any other name are workers."""

    def __init__(self, database_url, *, variables=None, log=None, **settings):
        super().__init__()
        self._env = environment(database_url=database_url, **settings) | (variables or {})
        self._log, self._port, self._processes = log, free_port(), {}
        self.api, self.database = self.enter_context(Client(self._port)), Database(database_url)
        self.callback(self.database.close)
        upgrade(self.database)

    def start(self, *names):
        for name in names:
            command = ["serve", "--port", str(self._port)] if name == "api" else ["worker"]
            options = {"env": self._env, "stdout": self._log, "stderr": subprocess.STDOUT}
            self._processes[name] = self.enter_context(running([*GREENLOOP, *command], **options))
        if "api" in names:
            self.api.wait_until_ready(self._processes["api"])

    def process(self, name):
        return psutil.Process(self._processes[name].pid)

    def end(self, name, signal):
        self._processes[name].send_signal(signal)
        self._processes[name].wait(60)

    def row(self, job):
        with self.database.reading() as connection:
            return connection.execute(select(schema.jobs).where(schema.jobs.c.id == job["id"])).one()
