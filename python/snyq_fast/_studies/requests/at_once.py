"""A whole table of requests on a grid, for verdicts that depend on all of it."""

import dataclasses

from ..._io.tables.rows import Block
from ..batch.run import Job
from .reading import Reading, read_grid_requests
from .requests import GridRequests


def _read(block: Block, reading: Reading) -> GridRequests:
    return read_grid_requests(block.read(), reading)


def all_requests(job: Job, reading: Reading) -> GridRequests:
    return GridRequests.joined(list(dataclasses.replace(job, progress=None).each(_read, reading)))
