"""The array that `read_signals` gives for a file with names.

Names follow their values through indexing, copying and arithmetic. Whatever else may move the
values drops the names, since a stale name is worse than none.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.names import FormatWarning, Labels, first_of, key, order_by_name, real

_ENTRY_BY_ENTRY = {np.where, np.nan_to_num, np.clip, np.round, np.around, np.copy}


def named(values: NDArray[Any], axes: tuple[Labels, ...]) -> NDArray[Any]:
    """`values` with labels along each axis, or as they are if there are none."""
    if not any(axes) or values.dtype.kind not in "biuf":
        return values
    array = values.view(NamedArray)
    array._axes, array._as_named = axes, values.copy()
    return array


def _keeping_places(name: str) -> Callable[..., Any]:
    def method(self: "NamedArray", *arguments: Any, **options: Any) -> Any:
        result = getattr(np.asarray(self), name)(*arguments, **options)
        sides = [[side for side in array.shape if side != 1] for array in (self, result)]
        if result.shape == self.shape:
            return named(result, self._current())
        if sides[0] != sides[1] or not self._current():
            return result.view(NamedArray)
        long = iter([a for a, side in zip(self._axes, self.shape, strict=True) if side != 1])
        return named(result, tuple(() if side == 1 else next(long) for side in result.shape))

    return method


class NamedArray(np.ndarray[Any, np.dtype[Any]]):
    # Whatever NumPy derives by itself starts with these, and so without names.
    _axes: tuple[Labels, ...] = ()
    _as_named: NDArray[Any]

    def axis_labels(self) -> tuple[Labels, ...]:
        if not self._current():
            remark = "these values lost their names when they were rearranged"
            warnings.warn(f"{remark}, so they are matched by position", FormatWarning, stacklevel=2)
            self._axes, self._as_named = ((),) * self.ndim, np.array(self)
        return self._axes

    def _current(self) -> tuple[Labels, ...]:
        """The labels, unless the same values now stand in another order."""
        now = np.asarray(self)
        if self._axes and not np.array_equal(now, self._as_named, equal_nan=True):
            ranked = (np.sort(array, axis=None) for array in (now, self._as_named))
            moved = np.array_equal(next(ranked), next(ranked), equal_nan=True)
            if moved or now.shape != self._as_named.shape:
                self._axes = ()
            self._as_named = now.copy()
        return self._axes

    def __getitem__(self, index: Any) -> Any:
        part = np.asarray(self)[index]
        if not isinstance(part, np.ndarray) or not part.ndim:
            return part
        result: NamedArray = part.view(NamedArray)
        steps = list(index) if isinstance(index, tuple) else [index]
        if steps and steps[0] is Ellipsis:
            steps[:1] = [slice(None)] * (self.ndim - len(steps) + 1)
        lists = [step for step in steps if np.ndim(step)]
        simple = all(step is not Ellipsis and np.ndim(step) < 2 for step in steps)
        if not self._axes or not simple or len(lists) > 1:
            return result
        axes: list[Labels] = []
        remaining = iter(self._axes)
        for step in steps:
            labels = () if step is None else next(remaining, ())
            if step is None or isinstance(step, slice):
                axes.append(tuple(names[step or slice(None)] for names in real(labels)))
            elif np.ndim(step):
                kept = np.asarray(step) if len(step) else np.empty(0, int)
                axes.append(tuple(tuple(np.array(names, object)[kept]) for names in real(labels)))
        axes += remaining
        # A whole row can tell by itself that it was rearranged, which keeps a loop over rows quick.
        is_row = self.ndim == 2 and self._as_named.shape == self.shape and type(index) is int
        if len(axes) == part.ndim and (is_row or self._current()):
            result._axes, result._as_named = tuple(axes), self._as_named[index]
        return result

    def __setitem__(self, index: Any, values: Any) -> None:
        np.asarray(self)[index] = values
        if np.ndim(values) == self.ndim:  # notices a shuffle before an edit can hide it
            self._current()

    def sort(self, *arguments: Any, **options: Any) -> None:
        np.asarray(self).sort(*arguments, **options)
        self._current()

    def transpose(self, *axes: Any) -> Any:
        turned = np.asarray(self).transpose(*axes)
        moved = np.empty(range(self.ndim)).transpose(*axes).shape
        labels = self._current()
        return named(turned, tuple(labels[a] for a in moved)) if labels else turned.view(NamedArray)

    @property
    def T(self) -> Any:
        return self.transpose()

    copy = _keeping_places("copy")
    astype = _keeping_places("astype")
    round = _keeping_places("round")
    ravel = _keeping_places("ravel")
    flatten = _keeping_places("flatten")
    reshape = _keeping_places("reshape")
    squeeze = _keeping_places("squeeze")
    __copy__ = _keeping_places("__copy__")
    __deepcopy__ = _keeping_places("__deepcopy__")

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        outputs, axes = options.get("out", ()), self._current()
        plain = {name: _plain(value) for name, value in options.items()}
        if method == "__call__" and ufunc.signature is None:
            result = _entry_by_entry(ufunc, inputs, plain)
        else:
            result = getattr(ufunc, method)(*_plain(inputs), **plain)
            if method == "reduce" and axes and self.ndim == 2 and np.ndim(result) == 1:
                result = named(result, (axes[1 - int(np.ravel(options.get("axis", 0))[0]) % 2],))
        for output in outputs:
            if isinstance(output, NamedArray):
                output._axes, output._as_named = getattr(result, "_axes", ()), np.array(output)
        return outputs[0] if len(outputs) == 1 else result

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if func in _ENTRY_BY_ENTRY and not (func is np.where and len(args) == 1):
            return _entry_by_entry(func, args, {k: _plain(v) for k, v in kwargs.items()})
        result = super().__array_function__(func, types, args, kwargs)
        if func in (np.stack, np.vstack) and not kwargs and len(args) == 1:
            rows = {row._current() if isinstance(row, NamedArray) else () for row in args[0]}
            if len(rows) == 1 and len(axes := rows.pop()) == 1:
                return named(np.asarray(result), ((), *axes))
            return result.view(NamedArray)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return named, (np.array(self), self._current())

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return self.__reduce__()

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __str__(self) -> str:
        return str(np.asarray(self))


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    return np.asarray(value) if isinstance(value, NamedArray) else value


def _entry_by_entry(function: Any, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Operands with the same names in another order are paired by name, as pandas does."""
    with_names = [one for one in inputs if isinstance(one, NamedArray) and one._current()]
    lead = max(with_names, key=np.ndim, default=None)
    result = function(*(_paired(one, lead) for one in inputs), **options)
    if type(result) is not np.ndarray or not any(isinstance(one, NamedArray) for one in inputs):
        return result
    if lead is None or result.shape != lead.shape:
        return result.view(NamedArray)
    return named(result, lead._axes)


def _paired(operand: Any, lead: NamedArray | None) -> Any:
    values = _plain(operand)
    if lead is None or operand is lead or not isinstance(operand, NamedArray):
        return values
    for axis in range(-len(operand._axes), 0):
        wanted, given = first_of(lead._axes[axis]), first_of(operand._axes[axis])
        if wanted and given and sorted(map(key, wanted)) == sorted(map(key, given)):
            order = order_by_name(wanted, (given,), "one operand", "the other's values")
            values = values if order is None else values.take(order, axis)
    return values
