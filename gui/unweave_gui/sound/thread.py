"""The one thread that speaks to PortAudio.

WASAPI opens and starts streams only where COM is initialised, and PortAudio does that for the thread that initialises
it and no other. So this thread lasts as long as the process does, whatever windows come and go.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial, wraps
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = SimpleQueue()


def on_sound_thread(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Calls run there one at a time. The caller waits for the answer, or the exception."""

    @wraps(function)
    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Answer:
        if threading.current_thread() is _thread:
            return function(*arguments, **options)
        with _starting:
            if _thread.ident is None:
                _thread.start()
        answer: Future[Answer] = Future()
        _calls.put((partial(function, *arguments, **options), answer))
        return answer.result()

    return call


def _serve() -> None:
    while True:
        _answer(*_calls.get())


def _answer(call: Callable[[], Any], answer: Future[Any]) -> None:
    try:
        answer.set_result(call())
    except BaseException as error:
        answer.set_exception(error)


# A daemon, unlike an executor's thread, still serves the calls that are made at exit.
_thread = threading.Thread(target=_serve, name="PortAudio", daemon=True)
_starting = threading.Lock()
