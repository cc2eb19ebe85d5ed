"""Lets compiled code pass a named tuple of arrays as one pointer.

numba passes each array as seven words. With some twenty arrays, that would be most of a call's time and of the time
that compiling takes.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_builtin, lower_getattr_generic, models, register_model

Arrays = TypeVar("Arrays")


class _Reference(types.Type):  # type: ignore[misc, unused-ignore]
    def __init__(self, arrays: Any) -> None:
        self.arrays = arrays
        super().__init__(f"Reference[{arrays.instance_class.__name__}]")

    @property
    def key(self) -> Any:
        return self.arrays


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.arrays).get_value_type().as_pointer())


class _Rows(types.Array):  # type: ignore[misc, unused-ignore]
    """An array of rows that is never counted from its end, which spares a test at each look into it. Row -1 is what
    lies before it in memory, so an array that may be asked for that needs a blank row there."""

    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, 1, "C", name=f"Rows[{array.dtype}]")

    @property
    def key(self) -> Any:
        return self.name


def _get_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, values[0])
    number, one = context.cast(builder, values[1], signature.args[1], types.intp), cgutils.intp_t(1)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, builder.add(number, one), builder.add(rows.nitems, one))
    return builder.gep(rows.data, [number])


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        if name not in reference.arrays.fields:
            return None
        array = reference.arrays[reference.arrays.fields.index(name)]
        return _Rows(array) if isinstance(array.dtype, types.Record) else array


def _load_field(_context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.arrays.fields.index(name)))


def _by_pointer(_typing: Any, arrays: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Reference(arrays)(arrays), emit


register_model(_Reference)(_Model)
register_model(_Rows)(models.ArrayModel)
lower_builtin(operator.getitem, _Rows, types.Integer)(_get_row)
infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_load_field)

by_pointer: Callable[[Arrays], Arrays] = intrinsic(_by_pointer)
"""In a kernel: the same arrays, for as long as the kernel runs."""
