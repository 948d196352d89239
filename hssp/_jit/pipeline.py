"""Compiles an entry and all its kernels as one program.

Left to itself, Numba optimises each kernel and makes machine code of it, and does both again in every caller.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.untyped_passes import GenericRewrites, InlineClosureLikes

from hssp._jit.passes import CloseGates, UnsignIndexes

# For closures, `with` blocks and whole-array expressions, which kernels do not have. Each takes its time.
_NEEDLESS_PASSES = ("with_lifting", "inline_closure_likes", "nopython_rewrites", "inline_overloads")


class _NeverRun:
    """Stands in for the code generator, which would look for a kernel's machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _KernelLibrary(JITCodeLibrary):
    """Holds a kernel as it was lowered."""

    @property
    def codegen(self) -> Any:
        return _NeverRun(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _EntryLibrary(JITCodeLibrary):
    _linking_libraries: list[Any]

    def _optimize_final_module(self) -> None:
        """Once. Numba does it twice, to prune the reference counts that kernels do not have."""
        try:
            passes, builder = self._codegen._module_pass_manager()
        except (AttributeError, TypeError):
            super()._optimize_final_module()
        else:
            passes.run(self._final_module, builder)

    def finalize(self) -> None:
        """Links each kernel once, and as private, which lets LLVM simplify the calls."""
        module, libraries = self._final_module, list(dict.fromkeys(self._linking_libraries))
        own = {function.name for function in module.functions if not function.is_declaration}
        for library in libraries:
            if isinstance(library, _KernelLibrary):
                libraries += [
                    one for one in dict.fromkeys(library._linking_libraries) if one not in libraries
                ]
                module.link_in(library._final_module, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = "internal"
            elif not function.is_declaration and "cpython" in function.name:
                # It only unpacks the arguments, and optimising that takes long.
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
        self._linking_libraries = [one for one in libraries if not isinstance(one, _KernelLibrary)]
        super().finalize()


class _Compiler(CompilerBase):
    library_class: Any

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        passes = DefaultPassBuilder.define_nopython_pipeline(state)
        passes.add_pass_after(CloseGates, InlineClosureLikes)
        passes.add_pass_after(UnsignIndexes, GenericRewrites)
        passes.passes = [one for one in passes.passes if one[0].name() not in _NEEDLESS_PASSES]
        passes.finalize()
        return [passes]


class KernelCompiler(_Compiler):
    library_class = _KernelLibrary


class EntryCompiler(_Compiler):
    library_class = _EntryLibrary
