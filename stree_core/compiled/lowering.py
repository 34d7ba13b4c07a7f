"""Shorter LLVM IR for what kernels do most: unpack their arguments, and index arrays.

Compiling takes time in proportion to the IR. numba copies a tuple of arrays and counts a reference
to each of them at every mention, and copies an array's whole header for every item that it reads.
LLVM later removes nearly all of that. Here it is never written.
"""

from collections import Counter
from functools import partial
from typing import Any

from numba.core import cgutils, ir, types
from numba.core.lowering import Lower
from numba.core.types.containers import BaseTuple
from numba.np.arrayobj import load_item, store_item

Place = tuple[int, ...]  # the number of an argument, then the positions within nested tuples


class KernelLowering(Lower):  # type: ignore[misc]
    """The caller holds the arguments until the kernel returns, so their parts need no counting."""

    def pre_lower(self) -> None:
        super().pre_lower()
        self._borrowed: dict[str, Place] = {}
        if not self.func_ir.is_generator:  # which outlives its call
            self._find_borrowed()

    def create_cfunc_wrapper(self) -> None:
        """No C code calls a kernel."""

    def lower_inst(self, statement: Any) -> None:
        assigns = isinstance(statement, ir.Assign) and statement.target.name in self._borrowed
        deletes = isinstance(statement, ir.Del) and statement.value in self._borrowed
        if not (assigns or deletes):
            super().lower_inst(statement)

    def loadvar(self, name: str) -> Any:
        if name not in self._borrowed:
            return super().loadvar(name)
        argument, *positions = self._borrowed[name]
        value = self.fnargs[argument]
        return self.builder.extract_value(value, positions) if positions else value

    def lower_getitem(self, kind: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        if not self._is_plain_item(array, index):
            return super().lower_getitem(kind, expression, array, index, call)
        array_type = self.typeof(array.name)
        item = load_item(self.context, self.builder, array_type, self._address(array, index))
        return self.context.cast(self.builder, item, array_type.dtype, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> Any:
        if not (self._is_plain_item(array, index) and _is_number(self.typeof(value.name))):
            return super().lower_setitem(array, index, value, call)
        array_type = self.typeof(array.name)
        item = self._cast_var(value, array_type.dtype)
        return store_item(self.context, self.builder, array_type, item, self._address(array, index))

    def _is_plain_item(self, array: Any, index: Any) -> bool:
        """Whether this is one number of an array, with no check of bounds wanted."""
        kind, axes = self.typeof(array.name), _axes(self.typeof(index.name))
        return (
            type(kind) is types.Array
            and _is_number(kind.dtype)
            and len(axes) == kind.ndim > 0
            and all(isinstance(axis, types.Integer) for axis in axes)
            and not self.context.enable_boundscheck
        )

    def _address(self, array: Any, index: Any) -> Any:
        builder, kind, index_type = self.builder, self.typeof(array.name), self.typeof(index.name)
        field = partial(
            self.context.data_model_manager[kind].get, builder, self.loadvar(array.name)
        )
        shape = cgutils.unpack_tuple(builder, field("shape"))
        strides = [] if kind.layout != "A" else cgutils.unpack_tuple(builder, field("strides"))
        given = self.loadvar(index.name)
        parts = (
            cgutils.unpack_tuple(builder, given) if isinstance(index_type, BaseTuple) else [given]
        )
        positions = list(map(self._position, parts, _axes(index_type), shape))
        return cgutils.get_item_pointer2(
            self.context, builder, field("data"), shape, strides, kind.layout, positions
        )

    def _position(self, index: Any, kind: Any, length: Any) -> Any:
        """A negative index counts from the end."""
        position = self.context.cast(self.builder, index, kind, types.intp)
        if not kind.signed:
            return position
        is_negative = self.builder.icmp_signed("<", position, position.type(0))
        return self.builder.select(is_negative, self.builder.add(position, length), position)

    def _find_borrowed(self) -> None:
        """The variables that only ever name an argument, or a part of one that is a tuple."""
        blocks = [block for _, block in sorted(self.blocks.items())]
        assignments = [found for block in blocks for found in block.find_insts(ir.Assign)]
        times_assigned = Counter(assignment.target.name for assignment in assignments)
        for assignment in assignments:
            name, (place, kind) = assignment.target.name, self._origin(assignment.value)
            has_references = isinstance(kind, types.Array | BaseTuple)
            if has_references and times_assigned[name] == 1 and self.typeof(name) == kind:
                self._borrowed[name] = place

    def _origin(self, value: Any) -> tuple[Place, Any]:
        """Where in the arguments a value lies, and its type there. The type is None elsewhere."""
        if isinstance(value, ir.Arg):
            return (value.index,), self.fndesc.argtypes[value.index]
        if isinstance(value, ir.Var) and value.name in self._borrowed:
            return self._borrowed[value.name], self.typeof(value.name)
        operation = value.op if isinstance(value, ir.Expr) else None
        if operation in ("exhaust_iter", "getattr", "static_getitem"):
            place, whole = self._origin(value.value)
            if isinstance(whole, BaseTuple):
                if operation == "exhaust_iter":  # as in `starts, items = lists`
                    return place, whole
                position = _position_in(whole, value)
                if position is not None:
                    return (*place, position), whole[position]
        return (), None


def _position_in(whole: Any, part: Any) -> int | None:
    if part.op == "getattr":
        fields = getattr(whole, "fields", ())
        return fields.index(part.attr) if part.attr in fields else None
    return part.index % len(whole) if type(part.index) is int else None


def _axes(index_type: Any) -> list[Any]:
    return list(index_type) if isinstance(index_type, BaseTuple) else [index_type]


def _is_number(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Float | types.Boolean)
