"""Keep work that is about one scene, since a search asks about it hundreds of times."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, cast

from vlcnoma.forking import hold_during_forks

Function = TypeVar("Function", bound=Callable[..., Any])
_LOCK = threading.RLock()
_CACHES: list[OrderedDict[Hashable, Any]] = []
hold_during_forks(_LOCK)


def cached(most: int) -> Callable[[Function], Function]:
    """Like `lru_cache`, but a key does not keep a scene's large table of reflected light alive."""

    def decorate(function: Function) -> Function:
        cache = OrderedDict[Hashable, Any]()
        _CACHES.append(cache)

        @functools.wraps(function)
        def call(*arguments: Hashable) -> Any:
            key = tuple(map(_key, arguments))
            found = cache.get(key)
            if found is None:
                found = function(*arguments)
            with _LOCK:
                cache[key] = found
                cache.move_to_end(key)
                if len(cache) > most:
                    cache.popitem(last=False)
            return found

        return cast(Function, call)

    return decorate


def _key(value: Any) -> Hashable:
    if is_dataclass(value):
        return tuple(_key(getattr(value, each.name)) for each in fields(value) if each.compare)
    return cast(Hashable, value)


def clear_caches() -> None:
    """Drop all of it, so that a timing includes the work."""
    with _LOCK:
        for cache in _CACHES:
            cache.clear()
