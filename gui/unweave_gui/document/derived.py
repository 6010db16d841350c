"""A value that a worker computes from the models, and computes again when what it rests on changes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal, SignalInstance

from unweave import Progress
from unweave_gui.common.worker import Worker

Value = TypeVar("Value")


class Derived(QObject, Generic[Value]):
    """A value that is computed in the background, and again whenever its inputs change.

    `recipe` gives a function with all its arguments but a `Progress`, or None while there is nothing to compute. It is
    asked again on each of the `signals`, and work starts only if the arguments differ. The function may yield several
    values, the quick ones first.

    `eager`: compute at once. Otherwise nothing is computed before someone calls `get`.
    `fluid`: for following a drag. The old value stays until the next is there, and work that has not yet given a value
    is let finish, since a steady stream of changes would otherwise never show any.
    `patience`: the milliseconds for which a fluid one waits for such work; 0 waits for as long as it takes.
    `rest`: the milliseconds between one value and starting on the next, which leave the cores to the window.
    """

    changed = Signal()

    def __init__(
        self,
        worker: Worker,
        recipe: Callable[[], partial[Value] | partial[Iterator[Value]] | None],
        *signals: SignalInstance,
        eager: bool = False,
        fluid: bool = False,
        patience: int = 0,
        rest: int = 0,
    ) -> None:
        super().__init__()
        self.worker, self._recipe, self._eager, self._fluid = worker, recipe, eager, fluid
        self._patience = patience
        self._rest = rest
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._stop_waiting)
        self.reset()
        for signal in signals:
            signal.connect(self._reconsider)
        worker.failed.connect(self._fail)

    @property
    def busy(self) -> bool:
        return self.worker.busy or self._timer.isActive()

    def reset(self) -> None:
        self.value: Value | None = None
        self._is_fed = False
        self.was_read = False  # by `get`, since it was last fed
        self.cancel()

    def feed(self, value: Value | None) -> None:
        """Show a value that was computed elsewhere. It stays until the next, or until `reset`."""
        self.value = value
        self._is_fed = True
        self.was_read = False
        self.changed.emit()

    def cancel(self) -> None:
        self._asked: object = None
        self._awaited = False
        self._timer.stop()
        self.worker.cancel()

    def get(self) -> Value | None:
        self.was_read = True
        task = self._recipe()
        if task and (task.func, task.args) != self._asked and not (self._fluid and self._awaited):
            self._asked = (task.func, task.args)
            self._awaited = True
            self.worker.stream(partial(_values, task), self._receive)
            if self._patience:
                self._timer.start(self._patience)
        return self.value

    def _reconsider(self) -> None:
        if self._is_fed:
            return
        task = self._recipe()
        if (task and (task.func, task.args)) == self._asked and (task or self.value is None):
            return
        stays = self._fluid and task
        if not stays:
            self.reset()
        if self._eager:
            self.get()
        if not (stays and self._eager):
            self.changed.emit()  # whoever shows it asks again

    def _receive(self, value: Value | None) -> None:
        self.value = value
        self._awaited = self._rest > 0
        self.changed.emit()
        self._timer.start(self._rest) if self._rest else self._stop_waiting()

    def _stop_waiting(self) -> None:
        self._awaited = False
        self._timer.stop()
        if self._eager:
            self.get()

    def _fail(self) -> None:
        self._receive(None)


def _values(task: Callable[[Progress], Value | Iterator[Value]], progress: Progress) -> Iterator[Value]:
    result = task(progress)
    return result if isinstance(result, Iterator) else iter([result])
