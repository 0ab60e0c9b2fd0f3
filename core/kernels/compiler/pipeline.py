"""Numba's pipeline, without the work that a kernel has no use for."""

from types import CodeType
from typing import Any

from numba.core import codegen, compiler, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import register_pass

from .inline_builtins import InlineBuiltins
from .lowering import KernelLower


class KernelCompiler(compiler.CompilerBase):
    """The `pipeline_class` of kernels and subroutines."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = _TypingMemo(state.typingctx)
        if state.flags.no_cpython_wrapper:
            state.library = _CalleeLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
            state.targetctx.get_executable = _entry_point_of_callee  # The context is a copy.

        skipped = {typed_passes.NopythonRewrites}  # It only fuses array expressions.
        if not any(isinstance(each, CodeType) for each in state.func_id.code.co_consts):
            skipped.add(untyped_passes.InlineClosureLikes)
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        manager.passes = [
            (_KernelLowering if step is typed_passes.NativeLowering else step, description)
            for step, description in manager.passes
            if step not in skipped
        ]
        manager.add_pass_after(InlineBuiltins, untyped_passes.IRProcessing)
        manager.finalize()
        return [manager]


class _CalleeLibrary(codegen.JITCodeLibrary):
    """LLVM code that is only linked into its callers, which optimize it with their own.

    Numba would optimize it and make machine code of it first, which nothing ever runs.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _entry_point_of_callee(*_: Any) -> Any:
    """Numba looks a callee up by its entry point: any new built-in function, as none is called."""
    return object().__dir__


class _TypingMemo:
    """A typing context that remembers the signatures of calls on plain numbers.

    Type inference resolves every `+` again in each of its rounds, by trying dozens of templates.
    """

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(each, types.Number) for each in arguments):
            return self._context.resolve_function_type(function, arguments, keywords)
        key = function, *arguments
        if key not in _signatures:
            _signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return _signatures[key]


_signatures: dict[tuple[Any, ...], Any] = {}


@register_pass(mutates_CFG=True, analysis_only=False)
class _KernelLowering(typed_passes.NativeLowering):
    _name = f"{__spec__.name}.lowering"  # Two copies of the package may be loaded.
    lowering_class = KernelLower
