"""Lets compiled code pass a named tuple of arrays as one pointer.

numba passes each array as seven words. With some twenty arrays, that would be most of a call's time and of the time
that compiling takes.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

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


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.arrays[reference.arrays.fields.index(name)] if name in reference.arrays.fields else None


def _load_field(_context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.arrays.fields.index(name)))


def _by_pointer(_typing: Any, arrays: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Reference(arrays)(arrays), emit


register_model(_Reference)(_Model)
infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_load_field)

by_pointer: Callable[[Arrays], Arrays] = intrinsic(_by_pointer)
"""In a kernel: the same arrays, for as long as the kernel runs."""
