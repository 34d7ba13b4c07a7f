"""Reading text eight bytes at a time, inside a kernel."""

from typing import TYPE_CHECKING, Any

import numba
from llvmlite import ir  # type: ignore[import-untyped]
from numba.extending import intrinsic

if TYPE_CHECKING:

    def word_at(content: Any, index: Any) -> Any: ...

else:

    @intrinsic
    def word_at(typing_context, content, index):
        """The eight bytes from `content[index]` on as one number. They must all lie inside it."""

        def generate(context, builder, signature, arguments):
            data = context.make_array(content)(context, builder, arguments[0]).data
            place = context.cast(builder, arguments[1], index, numba.intp)
            address = builder.bitcast(builder.gep(data, [place]), ir.IntType(64).as_pointer())
            return builder.load(address, align=1)

        return numba.uint64(content, index), generate
