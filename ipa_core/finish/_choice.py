"""Which stages a decoder's options call for, in the order in which they run."""

import contextlib

from ..backends.plan import Backend, Plan
from ._doubling import Doubling
from ._stages import Stage
from ._whole_numbers import WholeNumbers


def stages_for(plan: Plan, backend: Backend) -> list[Stage]:
    stages: list[Stage] = [Doubling(plan, backend), WholeNumbers(plan, backend.name)]
    if not (plan.finish or plan.certify):
        return stages
    from ._certificate import Certifier
    from ._least_sum import Finisher
    from ._matching import Centring, Guesser, Matching

    guesser = Guesser(plan, backend.name)
    if plan.finish == "sparse":
        with_solver: list[Stage] = []
        with contextlib.suppress(ImportError):
            with_solver += Finisher(plan), Centring(guesser)
        stages += Matching(guesser, has_solver=bool(with_solver)), *with_solver
    elif plan.finish:
        stages.append(Finisher(plan))
    if plan.certify:
        stages.append(Certifier(guesser, backend.name))
    return stages
