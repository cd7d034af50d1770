"""Connecting to a scheduler, and making sure that its cluster can do the work."""

import contextlib
import logging
import time
import warnings
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from typing import Any

from fuzzycore.geodata import pools
from fuzzycore.geodata.cluster import passes
from fuzzycore.geodata.cluster.parcel import PACKAGE, ClusterError, check_version

_CONNECT_SECONDS = 10


@contextlib.contextmanager
def on_cluster(address: str, *, interactive: bool = False) -> Iterator[None]:
    """Meanwhile, every thread's passes over a scene run on the cluster.

    With `interactive`, small scenes stay on this machine, as does whatever the cluster fails at.
    """
    with _connect(address) as client:
        _check(client, address)
        earlier, pools.elsewhere = pools.elsewhere, partial(passes.pool_for, client, interactive)
        try:
            yield
        finally:
            pools.elsewhere = earlier


def _connect(address: str) -> Any:
    if not address.strip():
        # Dask would take it as a wish for a cluster of its own.
        raise ClusterError("--scheduler is empty. Give an address such as tcp://10.0.0.1:8786.")
    try:
        import distributed
    except ImportError as error:
        raise ClusterError(
            '--scheduler needs dask.distributed. Install it with: pip install "fuzzychange[cluster]"'
        ) from error
    # Its tracebacks would bury the one message that says what to do.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    # A fit is sent once a pass, on purpose as part of the graph: scattered data would die with a worker.
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        # As the default client, it would also be given xarray's work.
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False, name=PACKAGE)
    except Exception as error:
        raise ClusterError(
            f'No Dask scheduler answers at "{address}". Start one with "dask scheduler", '
            "and give the address that it prints, such as tcp://10.0.0.1:8786."
        ) from error


def _check(client: Any, address: str) -> None:
    ours, deadline = version(PACKAGE), time.monotonic() + passes.PATIENCE_SECONDS
    try:
        theirs = client.run_on_scheduler(version, PACKAGE)
    except ImportError:
        theirs = None
    check_version(f'The scheduler at "{address}"', theirs, ours)
    while not passes.slots(client):
        if time.monotonic() > deadline:
            raise passes.no_workers(client)
        time.sleep(0.2)
    for worker, theirs in client.run(version, PACKAGE, on_error="return").items():
        # One that has just died is no reason to stop.
        if isinstance(theirs, str | ImportError):
            check_version(f'The worker at "{worker}"', theirs, ours)
