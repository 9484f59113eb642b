"""One BLAS thread, for work that is spread over the cores in another way."""

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class _BlasLimit:
    """Holds BLAS at one thread while any task runs in this process.

    That keeps workers from oversubscribing the cores, and makes rounding the same for every `n_jobs`.
    OpenBLAS's limit is process-wide, so tasks on concurrent threads share it by counting. MKL's holds only
    for the thread that set it, so each task also sets and restores that one itself.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._original: Any = None

    @functools.cached_property
    def _controller(self) -> Any:
        import scipy.linalg  # noqa: F401  (scipy has its own BLAS, which must be loaded to be found)
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController().select(user_api="blas")

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._original = self._controller.limit(limits=None)
            in_this_thread = self._controller.select(internal_api="mkl").limit(limits=1)
            if not self._users:
                self._controller.limit(limits=1)
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                in_this_thread.restore_original_limits()
                self._users -= 1
                if not self._users:
                    self._original.restore_original_limits()


one_blas_thread = _BlasLimit()
