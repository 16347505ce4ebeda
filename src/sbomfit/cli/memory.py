"""Sparing a command the work of freeing its data just before the process ends."""

import gc


def keep_until_exit(value: object) -> None:
    """Keep `value` in memory for good. Freeing a large SBOM takes a tenth as long as checking it.

    This does nothing if the garbage collector is on, since the process then belongs to another program.
    """
    if gc.isenabled():
        return
    cycle = [value]
    cycle.append(cycle)
    gc.freeze()  # now not even the last collection, at exit, frees the cycle
