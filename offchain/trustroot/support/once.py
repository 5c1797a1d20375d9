"""This module caches costly results, so that threads that ask at once compute each only once."""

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
    """This cache keeps the results that were last asked for, up to `size` of them.

    A thread that asks for a result that is being computed waits for it. The cache holds no
    function, so unlike `lru_cache` on a method it puts its owner into no reference cycle.
    """

    def __init__(self, size: int = 1) -> None:
        self._size, self._lock = size, threading.Lock()
        self._slots: OrderedDict[Hashable, _Slot[Value]] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the result for `key`, and call `make` for it if it is not cached."""
        with self._lock:
            slot = self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
            if len(self._slots) > self._size:
                self._slots.popitem(last=False)
        return slot.get(make)


class once(Generic[Value]):  # noqa: N801
    """This is a `cached_property` with a lock for each instance.

    The standard one has no lock from Python 3.12 on, and one for all instances before that.
    """

    def __init__(self, method: Callable[[Any], Value]) -> None:
        self._method, self.__doc__ = method, method.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        name, known = self._method.__name__, vars(instance)
        slot: _Slot[Value] = known.setdefault(f"{name} being made", _Slot())
        known[name] = value = slot.get(lambda: self._method(instance))
        return value


def memoised(function: Callable[[Key], Value], size: int) -> Callable[[Key], Value]:
    """Wrap a function of one argument so that it caches its last `size` results in a `Memo`."""
    memo = Memo[Value](size)
    return lambda key: memo.get(key, lambda: function(key))
