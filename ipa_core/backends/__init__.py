"""The node form of interval passing, behind one small protocol. Nothing here is public."""

from . import native
from .plan import Backend, Plan
from .vectorised import NumpyBackend

__all__: list[str] = []


def create(name: str, plan: Plan) -> Backend:
    if name == "numpy" or (name == "auto" and not native.available()):
        return NumpyBackend(plan)
    if name in ("auto", "native"):
        return native.NativeBackend(plan)
    raise ValueError(f"backend must be 'auto', 'native' or 'numpy', not {name!r}")
