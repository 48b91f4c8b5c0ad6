"""Run trials, each in a process of its own, and log each result as it comes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict, dataclass
from pathlib import Path

from benchmarks.methods.trials import Result, Trial

GRACE_SHARE = 0.25
GRACE_SECONDS = 10
ROOT = Path(__file__).parents[2]


@dataclass
class Runner:
    threads: int
    """For each trial."""
    parallel: int
    log: Path
    failures: int = 0

    def run(self, trials: list[Trial]) -> list[Result]:
        """In the order of the trials."""
        self.log.parent.mkdir(parents=True, exist_ok=True)
        pool = ThreadPoolExecutor(self.parallel)
        try:
            pending = {pool.submit(_in_process, trial, self.threads): trial for trial in trials}
            for done in as_completed(pending):
                self._record(pending[done], done.result())
        finally:
            pool.shutdown(cancel_futures=True)
        return [done.result() for done in pending]

    def _record(self, trial: Trial, result: Result) -> None:
        asked = {name: value for name, value in vars(trial).items() if name != "body"}
        limits = {"time_limit": trial.body["time_limit"], "threads": self.threads}
        with self.log.open("a", encoding="utf-8") as log:
            print(json.dumps(asked | limits | asdict(result)), file=log)
        if result.error:
            self.failures += 1
            print(f"{trial.network}, {trial.method}, seed {trial.seed}: {result.error}", file=sys.stderr)


def _in_process(trial: Trial, threads: int) -> Result:
    body = trial.body | {"method": trial.method, "seed": trial.seed, "options": trial.options}
    started = time.monotonic()
    task = {"body": body, "threads": threads, "started": started}
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "result.json"
        try:
            subprocess.run(
                [sys.executable, "-m", "benchmarks.methods.child", answer],
                input=json.dumps(task).encode(),
                stdout=subprocess.DEVNULL,
                cwd=ROOT,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                timeout=(1 + GRACE_SHARE) * body["time_limit"] + GRACE_SECONDS,
                check=True,
            )
        except subprocess.TimeoutExpired:
            return Result("killed", time.monotonic() - started, error="it overran its time limit")
        except subprocess.CalledProcessError as error:
            return Result("failed", time.monotonic() - started, error=f"it exited with {error.returncode}")
        return Result(**json.loads(answer.read_text()))
