"""Remembering a result for as long as the objects that it was worked out from are in use."""

from collections.abc import Callable, MutableMapping
from functools import wraps
from itertools import pairwise
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Function = TypeVar("Function", bound=Callable[..., Any])


def weakly_cached(function: Function) -> Function:
    """Like `functools.cache`, but a result goes when any object among its arguments does.

    So an analysis can leave memory with all that was derived from it. The first argument is an
    object, and the rest are objects, numbers or text. A result must not refer to those objects.

    >>> class Log: ...
    >>> rows, log = weakly_cached(lambda log, part: [part]), Log()
    >>> rows(log, 1) is rows(log, 1), rows(log, 1) is rows(Log(), 1), rows(log, 2)
    (True, False, [2])
    """
    results: MutableMapping[Any, Any] = WeakKeyDictionary()

    @wraps(function)
    def cached(*arguments: Any) -> Any:
        known = results
        for argument, following in pairwise(arguments):
            is_plain = isinstance(following, int | str)
            known = known.setdefault(argument, {} if is_plain else WeakKeyDictionary())
        if arguments[-1] not in known:
            known[arguments[-1]] = function(*arguments)
        return known[arguments[-1]]

    return cast(Function, cached)
