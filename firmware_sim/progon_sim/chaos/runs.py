"""The two ways to run chaos, and what they report."""

import logging
import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from progon_sim.chaos.memory_database import MemoryDatabase
from progon_sim.chaos.memory_world import MemoryWorld
from progon_sim.chaos.sabotage import sabotaged
from progon_sim.chaos.script import MINUTE_MS, Size, make_script
from progon_sim.chaos.trial import Outcome, run_trial

WITH_PROCESSES = Size(stands=4, channels=4, heartbeat_ms=MINUTE_MS, has_every_fault=True)
IN_MEMORY = Size(stands=2, channels=2, heartbeat_ms=10 * MINUTE_MS, has_every_fault=False)
MOST_PROBLEMS_SHOWN = 20
_database = cache(MemoryDatabase)


def with_processes(seed: int, say: Callable[[str], None]) -> Outcome:
    from progon_sim.chaos.real_world import RealWorld

    with tempfile.TemporaryDirectory(prefix="progon-chaos-") as folder, ExitStack() as parts:
        return run_trial(make_script(seed, WITH_PROCESSES), RealWorld(Path(folder), seed, parts), say)


def in_memory(seed: int, sabotage: str | None = None) -> Outcome:
    # The hub logs each write that its full disk refuses.
    logging.disable(logging.ERROR)
    try:
        with sabotaged(sabotage):
            return run_trial(make_script(seed, IN_MEMORY), MemoryWorld(_database(), seed))
    finally:
        logging.disable(logging.NOTSET)


def many_in_memory(seeds: range, sabotage: str | None = None) -> Iterator[Outcome]:
    with ProcessPoolExecutor(min(len(seeds), os.cpu_count() or 1), get_context("spawn")) as pool:
        yield from pool.map(partial(_without_files, sabotage), seeds, chunksize=5)


def summary(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    problems = [f"seed {outcome.seed}: {problem}" for outcome in outcomes for problem in outcome.problems]
    sound = [outcome for outcome in outcomes if outcome.is_sound]
    return {
        "seeds": len(outcomes),
        "faults": dict(sorted(sum((Counter(outcome.faults) for outcome in outcomes), Counter[str]()).items())),
        "events": sum(outcome.events for outcome in outcomes),
        "lost": sum(outcome.lost for outcome in outcomes),
        "duplicated": sum(outcome.duplicated for outcome in outcomes),
        "verdicts": dict(sorted(Counter(outcome.verdict for outcome in outcomes).items())),
        "longest_loss_s": max(outcome.longest_loss_ms for outcome in outcomes) / 1000,
        "loss_bound_s": outcomes[0].loss_bound_ms / 1000,
        "real_failures": sum(outcome.real_failures for outcome in outcomes),
        "final_verdicts_checked": sum(outcome.final_verdicts_checked for outcome in outcomes),
        "borderline_seeds": [outcome.seed for outcome in outcomes if outcome.is_borderline],
        "misled_seeds": [outcome.seed for outcome in outcomes if outcome.is_misled],
        "doubts": dict(sorted(Counter(kind for outcome in outcomes for kind in outcome.doubts).items())),
        "sound_runs": len(sound),
        "sound_runs_with_a_doubt": sum(bool(outcome.doubts) for outcome in sound),
        "sound_runs_ending_with_a_doubt": sum(outcome.ends_with_a_doubt for outcome in sound),
        "failed_seeds": [outcome.seed for outcome in outcomes if outcome.problems],
        "problems": problems[:MOST_PROBLEMS_SHOWN],
    }


def _without_files(sabotage: str | None, seed: int) -> Outcome:
    try:
        outcome = in_memory(seed, sabotage)
    except Exception as error:
        return Outcome(seed, problems=[f"{error!r}; run this seed alone to see where"])
    outcome.hub_files = outcome.true_files = outcome.unit_files = {}
    return outcome
