"""A property that is computed once for each object.

That of Python 3.11 has one lock for all objects of a class, so blocks and visitors would wait for each other.
That of later versions has none, so two threads could both do the work.
"""

import functools
import threading
from typing import Any, Self, TypeVar, overload
from weakref import WeakValueDictionary

T = TypeVar("T")
# Apart from the objects, which must pickle.
_locks: WeakValueDictionary[tuple[int, str], Any] = WeakValueDictionary()
_guard = threading.Lock()


class cached_property(functools.cached_property[T]):  # noqa: TID251
    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> T: ...
    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            return self
        name, known = str(self.attrname), vars(instance)
        with _guard:
            lock = _locks.setdefault((id(instance), name), threading.RLock())
        with lock:
            if name not in known:
                known[name] = self.func(instance)
            return known[name]
