"""Lets kernels pass a named tuple of arrays as one pointer.

Numba passes a tuple field by field, and an array as seven words, so a call with a problem and a state
would move over a hundred. By reference the search both runs and compiles much faster.
"""

from typing import Any

from numba import types
from numba.core.cgutils import alloca_once_value, gep_inbounds
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_model


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"Reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return f"{self.target.instance_class.__name__}Reference", (self._code,)


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceFields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)] if name in kind.target.fields else None


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    return builder.load(gep_inbounds(builder, pointer, 0, kind.target.fields.index(name)))


def _pointer_to(typing_context: Any, fields: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return alloca_once_value(builder, arguments[0])

    return _Reference(fields)(fields), generate


pointer_to: Any = intrinsic(_pointer_to)
