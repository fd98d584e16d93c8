"""The node form of interval passing, behind one small protocol. Nothing here is public."""

from ..graph import MatrixLike, TannerGraph
from . import native
from .plan import Backend, Plan

__all__: list[str] = []


def graph_for(name: str, A: MatrixLike) -> TannerGraph:
    """`A` as a graph, checked by the backend that will decode it where that can."""
    if type(A) is TannerGraph:
        return A
    checked = native.checked_rows(A) if name != "numpy" and native.available() else None
    return TannerGraph(A) if checked is None else checked


def create(name: str, plan: Plan) -> Backend:
    if name == "numpy" or (name == "auto" and not native.available()):
        from .vectorised import NumpyBackend

        return NumpyBackend(plan)
    if name in ("auto", "native"):
        return native.NativeBackend(plan)
    raise ValueError(f"backend must be 'auto', 'native' or 'numpy', not {name!r}")
