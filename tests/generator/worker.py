"""Judge seeds in another process, since nothing else can stop a solver that never returns."""

import multiprocessing
import signal

from .judge import ENDLESS, TRACEBACK, Outcome, run

# Processor seconds for one seed, the oracle's solves included. Most take less than one.
LIMIT = 60.0
# A process that waits uses no processor time, so it gets this many times as long by the clock.
PATIENCE = 20


def _limit_processor_time(seconds):
    if hasattr(signal, "setitimer"):  # Windows has only the limit by the clock.
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _serve(connection, task):
    # With no handler, Ctrl-C and the timer's signal end the process even inside a solver.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    while True:
        seed, pick, limit = connection.recv()
        connection.send("started")
        _limit_processor_time(limit)
        outcome = task(seed, pick)
        _limit_processor_time(0)
        connection.send(outcome)


class Worker:
    """A process that judges one seed at a time, and is replaced when it dies."""

    def __init__(self, task=run):
        self.task, self.process = task, None

    def run(self, seed, pick=False, limit=LIMIT):
        if self.process is None:
            # A fork would inherit HiGHS's pool of threads, without the threads.
            context = multiprocessing.get_context("spawn")
            self.connection, theirs = context.Pipe()
            self.process = context.Process(target=_serve, args=(theirs, self.task), daemon=True)
            self.process.start()
            theirs.close()
        try:
            self.connection.send((seed, pick, limit))
            self.connection.recv()  # The clock does not count the imports.
            if self.connection.poll(PATIENCE * limit):
                return self.connection.recv()
        except (EOFError, ConnectionError):
            self.process.join()
        code = self.process.exitcode
        self.close()
        if code is None or -code == getattr(signal, "SIGPROF", None):
            return Outcome(seed, pick, ENDLESS, f"stopped at the limit of {limit:g} s")
        return Outcome(seed, pick, TRACEBACK, "the process died", f"with exit code {code}")

    def close(self):
        if self.process is not None:
            self.process.kill()
            self.process.join()
            self.connection.close()
            self.process = None
