"""Settings of the process that a hub for a whole plant needs."""

import gc
import sys
from contextlib import suppress

# Under TLS each stand takes up to three.
MOST_OPEN_FILES = 2**20


def tune_interpreter() -> None:
    # A verdict makes tens of thousands of small tuples; by default the collector would rescan all else for them.
    gc.freeze()
    gc.set_threshold(100_000)
    # After each call to a socket or the database, a thread waits this long for one that is computing.
    sys.setswitchinterval(0.001)


def allow_many_connections() -> None:
    """The usual soft limit, 1024 open files, is fewer than a plant has stands."""
    with suppress(ImportError, OSError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = MOST_OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, MOST_OPEN_FILES)
        if soft != resource.RLIM_INFINITY and soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
