"""Collecting a task's warnings, to be told where the user is and not on some worker."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

# `warnings.catch_warnings` is global, and a Dask worker runs tasks in several threads. So the
# first listener enters it, the last one leaves it, and each thread has its own list.
_lock = threading.Lock()
_by_thread: dict[int, list[str]] = {}
_catching = ExitStack()


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that receives the text of each warning raised in this thread."""
    messages: list[str] = []
    thread = threading.get_ident()
    with _lock:
        if not _by_thread:
            _catching.enter_context(warnings.catch_warnings())
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = _record
        outer = _by_thread.get(thread)
        _by_thread[thread] = messages
    try:
        yield messages
    finally:
        with _lock:
            if outer is not None:
                _by_thread[thread] = outer
            else:
                del _by_thread[thread]
            if not _by_thread:
                _catching.close()


def _record(message: Warning | str, *place: Any, **options: Any) -> None:
    _by_thread.get(threading.get_ident(), []).append(str(message))
