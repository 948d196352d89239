"""Two rewrites of a kernel before it is typed: closed gates become False, and indexes unsigned."""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard, mk_unique_var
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


def _unsigned_type(kind: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        return types.Tuple([_unsigned_type(part) for part in kind])
    return types.uint64 if isinstance(kind, types.Integer) else kind


@intrinsic
def _unsigned(typing_context: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], signature.args[0], signature.return_type)

    return _unsigned_type(index)(index), generate


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignIndexes(FunctionPass):
    """For a signed index, Numba would test at each use whether it counts from the end."""

    _name = "hssp_unsign_indexes"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                use, at = statement.value if isinstance(statement, ir.Assign) else statement, statement.loc
                if isinstance(use, ir.SetItem) or (isinstance(use, ir.Expr) and use.op == "getitem"):
                    cast, index = (ir.Var(block.scope, mk_unique_var("$unsigned"), at) for _ in range(2))
                    block.append(ir.Assign(ir.Global("_unsigned", _unsigned, at), cast, at))
                    block.append(ir.Assign(ir.Expr.call(cast, [use.index], (), at), index, at))
                    use.index = index
                block.append(statement)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return True
