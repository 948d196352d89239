"""Turns a typed kernel into LLVM's code, with a short way for the commonest step: an item of an array."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Lower(Lower):
    """Numba would copy the array's description each time, and test whether the index is negative."""

    def _item_pointer(self, array: Any, index: Any) -> Any:
        """None unless these variables are an array and a whole number for each of its axes."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        axes = list(index_kind) if is_tuple else [index_kind]
        is_item = type(kind) is types.Array and kind.aligned and len(axes) == kind.ndim
        if not (is_item and all(isinstance(axis, types.Integer) for axis in axes)):
            return None
        context, builder, model = self.context, self.builder, self.context.data_model_manager[kind]
        described, given = self.loadvar(array.name), self.loadvar(index.name)
        numbers = cgutils.unpack_tuple(builder, given) if is_tuple else [given]
        numbers = [context.cast(builder, *pair, types.intp) for pair in zip(numbers, axes, strict=True)]
        data = model.get(builder, described, "data")
        if kind.layout == "C" and kind.ndim == 1:
            return builder.gep(data, numbers)
        shape, strides = (
            cgutils.unpack_tuple(builder, model.get(builder, described, part))
            for part in ("shape", "strides")
        )
        return cgutils.get_item_pointer2(context, builder, data, shape, strides, kind.layout, numbers)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._item_pointer(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        item_kind = self.typeof(value.name).dtype
        item = self.context.unpack_value(self.builder, item_kind, pointer)
        return self.context.cast(self.builder, item, item_kind, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if (pointer := self._item_pointer(target_var, index_var)) is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        item_kind = self.typeof(target_var.name).dtype
        item = self.context.cast(
            self.builder, self.loadvar(value_var.name), self.typeof(value_var.name), item_kind
        )
        return self.context.pack_value(self.builder, item_kind, item, pointer)


@register_pass(mutates_CFG=True, analysis_only=False)
class LowerKernel(NativeLowering):
    _name = "hssp_lower_kernel"
    lowering_class = _Lower
