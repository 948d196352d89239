"""Rewrites of a kernel before it is typed: closed gates become False, and min, max and int are inlined."""

import operator
from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.extending import intrinsic


@register_pass(mutates_CFG=False, analysis_only=False)
class CloseGates(FunctionPass):
    """Numba then prunes the branches behind a `gate`, which would otherwise be compiled, if never run."""

    _name = "hssp_close_gates"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        code._definitions = build_definitions(code.blocks)
        for block in code.blocks.values():
            for statement in block.find_insts(ir.Assign):
                call = statement.value
                if isinstance(call, ir.Expr) and call.op == "call" and call.args:
                    callee, first = (guard(get_definition, code, name) for name in (call.func, call.args[0]))
                    if isinstance(first, ir.Expr) and first.op == "call" and first.args:  # `by_reference`
                        first = guard(get_definition, code, first.args[0])
                    may_open = (
                        getattr(callee.value, "may_open", None) if isinstance(callee, ir.Global) else None
                    )
                    if may_open and isinstance(first, ir.Arg) and not may_open(state.args[first.index]):
                        statement.value = ir.Const(False, statement.loc)
        code._definitions = build_definitions(code.blocks)
        return True


def _choosing(is_better: Any) -> Any:
    def choose(typing_context: Any, first: Any, second: Any) -> Any:
        kind = types.unliteral(typing_context.unify_types(first, second))

        def generate(context: Any, builder: Any, signature: Any, both: Any) -> Any:
            compare = context.get_function(is_better, types.boolean(kind, kind))
            return builder.select(compare(builder, both[::-1]), *both[::-1])

        return kind(kind, kind), generate

    return intrinsic(choose)


def _whole(typing_context: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], signature.args[0], signature.return_type)

    number = types.unliteral(number)
    return (number if isinstance(number, types.Integer) else types.intp)(number), generate


_INSTRUCTIONS = {
    ("min", 2): _choosing(operator.lt),
    ("max", 2): _choosing(operator.gt),
    ("int", 1): intrinsic(_whole),
}


@register_pass(mutates_CFG=False, analysis_only=False)
class InlineBuiltins(FunctionPass):
    """Numba would compile a function of its own for each of these and each kind of number."""

    _name = "hssp_inline_builtins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            for call in block.find_exprs("call"):
                callee = guard(get_definition, code, call.func)
                if isinstance(callee, ir.Global) and not call.kws:
                    callee.value = _INSTRUCTIONS.get((callee.name, len(call.args)), callee.value)
        return True
