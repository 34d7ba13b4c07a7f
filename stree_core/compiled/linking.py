"""Optimise and emit each kernel's call tree once.

numba optimises every function and emits its machine code, then links it into each caller and does
both again, at every level of calls. Only the outermost copy ever runs, so here the others stay as
LLVM IR.
"""

from typing import Any

from llvmlite import binding  # type: ignore[import-untyped]
from numba.core.codegen import JITCodeLibrary

# A wrapper unpacks the arguments from Python once a call. It is long, and not worth optimising.
_WRAPPER = "_ZN7cpython"


class DeferredLibrary(JITCodeLibrary):  # type: ignore[misc]
    """LLVM IR that becomes machine code only when the address of a function in it is needed."""

    _is_emitted = False

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_WRAPPER):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if not self._is_emitted:
            if all(function.name != name for function in self.get_defined_functions()):
                self._emit_environments()
                return 0
            self._optimize_once()
            super()._finalize_final_module()
            self._is_emitted = True
        return int(super().get_pointer_to_function(name))

    def _optimize_functions(self, module: Any) -> None:
        """Only what pairs up reference counts. The full pipeline runs later, after inlining."""
        module.data_layout = self._codegen._data_layout
        builder, passes = self._codegen._pass_builder(), binding.create_new_function_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.add_refprune_pass()
        for function in module.functions:
            if not (function.is_declaration or function.name.startswith(_WRAPPER)):
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """Left until an address is needed."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def _optimize_once(self) -> None:
        """Loops over a few neighbours gain nothing from unrolling, which multiplies their code."""
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_interleaving = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _emit_environments(self) -> None:
        """Each function has a global pointer, which numba sets as soon as it is compiled."""
        variables = self._final_module.global_variables
        lines = [str(variable) for variable in variables if "NumbaEnv" in variable.name]
        module = binding.parse_assembly("\n".join(lines))
        module.triple = self._final_module.triple
        self._codegen._add_module(module)
        self._codegen._engine.finalize_object()
