"""Showing the `sbomfit` logger on standard error, for `--debug`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from sbomfit.cli.console import complain


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage(), "debug")


_HANDLER = _Handler()


@contextmanager
def shown() -> Iterator[None]:
    logger = logging.getLogger("sbomfit")
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addHandler(_HANDLER)
    try:
        yield
    finally:
        logger.removeHandler(_HANDLER)
        logger.setLevel(level)
