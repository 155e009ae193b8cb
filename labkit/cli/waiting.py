"""While a command works: its progress on standard error, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from labkit.core.design import Progress, Step

# Steps differ too much in length to foretell the end.
_BAR = "{desc} |{bar}| {n_fmt}/{total_fmt} steps [{elapsed}]"


class Interrupted(BaseException):
    """Ctrl-C, in a form that no search catches to return its best so far, as a notebook wants."""


@contextmanager
def _ctrl_c_ends_all() -> Iterator[None]:
    pressed = False

    def interrupt(*_: object) -> NoReturn:
        nonlocal pressed
        pressed = True
        raise Interrupted

    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:  # A compiled solver may have swallowed it, or raised its own error.
            raise Interrupted


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Progress on standard error: a bar in a terminal, or a line now and then in a log.

    Its clock runs on through a long step, which shows that the command has not hung.
    """
    from tqdm import tqdm

    live = sys.stderr.isatty()
    form = (
        {"delay": 0.3, "leave": False}
        if live
        else {"delay": 4, "mininterval": 4, "maxinterval": 60}
    )
    lock, over = threading.Lock(), threading.Event()
    with _ctrl_c_ends_all(), tqdm(miniters=0, bar_format=_BAR, **form) as bar:

        def progress(step: Step) -> None:
            with lock:
                bar.total = step.total
                bar.set_description_str(step.message, refresh=False)
                bar.update(step.index - bar.n)

        def tick() -> None:
            while not over.wait(1):
                with lock:
                    bar.update(0)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield progress
        finally:
            over.set()
            clock.join(1)
