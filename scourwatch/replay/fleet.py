"""A replay whose rivers are shared among processes, and put back in the order of one process."""

import multiprocessing
import os
import pickle
import signal
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain
from multiprocessing.connection import Connection, wait
from operator import itemgetter

import numpy as np

from scourwatch.errors import InputError
from scourwatch.inputs.files.record import Record
from scourwatch.inputs.files.sorting import ROW, readings_at
from scourwatch.network.model import Network, River
from scourwatch.replay.every_step import Printed
from scourwatch.replay.peers import PeerLost, Peers
from scourwatch.replay.run import Run
from scourwatch.replay.worker import Block, Output, Reply, serve

# Blocks in hand, by whether there are assessments to hold. While one worker's rivers are in flood
# the others may run this far ahead.
_AHEAD = {False: 256, True: 32}


def usable_cores() -> int:
    """How many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_rivers(network: Network, jobs: int) -> list[Network]:
    """At most `jobs` networks of about equal work, each with its rivers in the fleet's order."""

    def work(rivers: Iterable[River]) -> int:
        return sum(len(river.sensors) + len(river.bridges) for river in rivers)

    bridged = sum(bool(river.bridges) for river in network.rivers)
    shares: list[list[River]] = [[] for _ in range(max(min(jobs, bridged), 1))]
    loads = [0] * len(shares)
    for river in sorted(network.rivers, key=lambda river: (not river.bridges, -work([river]))):
        least = loads.index(min(loads))
        shares[least].append(river)
        loads[least] += work([river])
    order = {river.name: i for i, river in enumerate(network.rivers)}
    return [
        replace(network, rivers=tuple(sorted(share, key=lambda river: order[river.name])))
        for share in shares
    ]


def play(run: Run, record: Record, jobs: int) -> Generator[Printed, None, None]:
    """Replay a record on up to `jobs` processes. Closing the iterator stops them."""
    shares = share_rivers(run.network, jobs)
    if len(shares) == 1:
        steps = (readings_at(times, rows, record.ids) for times, rows in record.blocks())
        yield from run.play(chain.from_iterable(steps))
        return
    with ExitStack() as stack:
        workers = _Workers(run, shares, record.ids, stack)
        unanswered = 0
        for blocks in _blocks(run, shares, record):
            workers.send(blocks)
            unanswered += 1
            ahead = _AHEAD[run.every_step] if blocks[0].times else 0
            while unanswered and workers.have_replied(must=unanswered > ahead):
                unanswered -= 1
                yield from workers.merged()


def _blocks(run: Run, shares: Sequence[Network], record: Record) -> Iterator[list[Block]]:
    """A block for each worker. The last have no times."""
    share_of = {sensor: i for i, share in enumerate(shares) for sensor in share.sensors}
    owner = np.array([share_of[sensor] for sensor in record.ids])
    is_gauge = np.array([run.network.sensors[sensor].is_gauge for sensor in record.ids])
    in_step = _has_fractions(run)
    assessed = len(run.network.bridges) if run.every_step else 0
    for times, rows in chain(record.blocks(assessed), [([], np.empty(0, ROW))]):
        in_step = in_step or any(time % 1 for time in times)
        gauged = np.isin(times, rows["time"][is_gauge[rows["sensor"]]]).tolist()
        owners = owner[rows["sensor"]]
        yield [Block(times, gauged, rows[owners == i], in_step) for i in range(len(shares))]


def _has_fractions(run: Run) -> bool:
    """Whether a deadline can fall between whole seconds, though every reading is on one.

    A tick comes a second after its deadline, so it would also serve another river's in between.
    A jump waits for one and a half times `every`.
    """
    spans = [span for s in run.network.sensors.values() for span in (s.every / 2, s.stale_after)]
    return any(span % 1 for span in (*spans, run.inspect_after or 0))


class _Workers:
    """The running processes, which `stack` stops, and their replies."""

    def __init__(
        self, run: Run, shares: Sequence[Network], ids: Sequence[str], stack: ExitStack
    ) -> None:
        self._run = run
        self._replies: dict[Connection, deque[Reply]] = {}
        self._ended: set[Connection] = set()
        held = {bridge: i for i, bridge in enumerate(b for s in shares for b in s.bridges)}
        self._order = [held[bridge] for bridge in run.network.bridges]
        context = multiprocessing.get_context("fork")
        pipes = [context.Pipe() for _ in shares]
        links = [context.Pipe() for _ in shares[1:]]
        ends = [*chain(*pipes, *links)]
        for end in ends:
            stack.callback(end.close)
        # A thread each, so that a busy worker holds up no other.
        self._senders = [stack.enter_context(ThreadPoolExecutor(1)) for _ in shares]

        def work(i: int) -> None:
            own = [links[i - 1][1]] if i else [link for link, _ in links]
            # With no other copy of a pipe's end, each process sees at once that another has gone.
            for end in set(ends) - {pipes[i][1], *own}:
                end.close()
            peers = Peers(own, first=not i)
            serve(run.share(shares[i], peers), run.network, ids, peers, pipes[i][1])

        # The workers inherit this mask, which leaves Ctrl-C to the parent.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            for i, (pipe, _) in enumerate(pipes):
                process = context.Process(target=work, args=(i,), daemon=True)
                process.start()
                stack.callback(process.join)
                stack.callback(process.kill)
                self._replies[pipe] = deque()
        except OSError as error:
            raise InputError(f"replay: cannot start a worker: {error}; try --jobs 1") from None
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for end in set(ends) - self._replies.keys():
            end.close()

    def send(self, blocks: Sequence[Block]) -> None:
        """Queue a block for each. A send fails only if its worker has gone, as its reply tells."""
        for sender, pipe, block in zip(self._senders, self._replies, blocks, strict=True):
            sender.submit(pipe.send_bytes, pickle.dumps(block))

    def have_replied(self, must: bool) -> bool:
        """Whether all have answered the oldest block, waiting for that if they `must`."""
        while not all(self._replies.values()):
            ready = wait(self._replies.keys() - self._ended, None if must else 0)
            if not ready:
                return False
            for pipe in self._replies.keys() & ready:
                reply = Reply([], PeerLost())
                with suppress(EOFError, OSError):
                    reply = pipe.recv()
                self._replies[pipe].append(reply)
                if reply.error or reply.totals:
                    self._ended.add(pipe)
        return True

    def merged(self) -> Iterator[Printed]:
        """The oldest block's steps, up to the first error, which is then raised."""
        replies = [each.popleft() for each in self._replies.values()]
        yield from map(self._printed, zip(*[reply.outputs for reply in replies], strict=False))
        for reply in sorted(replies, key=lambda reply: len(reply.outputs)):
            if reply.error and not isinstance(reply.error, PeerLost):
                raise reply.error
        if any(reply.error for reply in replies):
            raise InputError("replay: a worker was stopped; if memory is short, try --jobs 1")
        for adaptive, fixed, history in [reply.totals for reply in replies if reply.totals]:
            self._run.fixed.tallies.update(fixed)
            self._run.adaptive.tallies.update(adaptive)
            if self._run.history and history:
                self._run.history.absorb(history)

    def _printed(self, outputs: Sequence[Output]) -> Printed:
        placed = sorted(chain(*[output.alerts for output in outputs]), key=itemgetter(0))
        lines = [*chain(*[output.assessments for output in outputs])]
        if self._run.history:
            self._run.history.follow(self._run.network, chain(*[each.changes for each in outputs]))
        readings, alerts = sum(each.readings for each in outputs), [alert for _, alert in placed]
        return self._run.noted(Printed(readings, alerts, lines and [lines[i] for i in self._order]))
