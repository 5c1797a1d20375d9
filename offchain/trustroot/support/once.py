"""Work that is too dear to repeat, though many threads may ask for it at the same moment."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class _Slot(Generic[Value]):
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._made: list[Value] = []

    def get(self, make: Callable[[], Value]) -> Value:
        with self._lock:
            if not self._made:
                self._made.append(make())
            return self._made[0]


class Memo(Generic[Value]):
    """Keeps the results that were last asked for. Whoever asks for one that is being made waits.

    It keeps no function, so unlike `lru_cache` on a method it ties its owner into no cycle.
    """

    def __init__(self, size: int = 1) -> None:
        self._size, self._lock = size, threading.Lock()
        self._slots: OrderedDict[Hashable, _Slot[Value]] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            slot = self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
            if len(self._slots) > self._size:
                self._slots.popitem(last=False)
        return slot.get(make)


class once(Generic[Value]):  # noqa: N801
    """As `cached_property`, which has no lock from Python 3.12 on, and one for all before that."""

    def __init__(self, method: Callable[[Any], Value]) -> None:
        self._method, self.__doc__ = method, method.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        name, known = self._method.__name__, vars(instance)
        slot: _Slot[Value] = known.setdefault(f"{name} being made", _Slot())
        known[name] = value = slot.get(lambda: self._method(instance))
        return value


def kept(function: Callable[[Key], Value], size: int) -> Callable[[Key], Value]:
    """Return the function with a `Memo` of its own."""
    memo = Memo[Value](size)
    return lambda key: memo.get(key, lambda: function(key))
