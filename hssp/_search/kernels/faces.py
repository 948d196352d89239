"""How many different carers each patient sees.

Nothing is counted ahead: a task's `kin` are its patient's few tasks, and looking through them is as quick
as keeping counts that every step would have to take back.
"""

from hssp._jit import kernel
from hssp._search.kernels.layout import NONE, Problem, State


@kernel
def person_of_kin(problem: Problem, state: State, index: int) -> int:
    """Who makes that call, or NONE."""
    kin = int(problem.kin[index])
    if kin < 0:
        return NONE - 1 - kin
    return NONE if state.nodes[kin].route == NONE else int(problem.carers[state.nodes[kin].route].person)


@kernel
def is_new_face(problem: Problem, state: State, task: int, person: int) -> bool:
    """Whether the patient's other calls are made by someone, and none by this person."""
    extra, is_seen = problem.extras[task], False
    for index in range(extra.first_kin, extra.end_kin):
        other = NONE if problem.kin[index] == task else person_of_kin(problem, state, index)
        if other == person:
            return False
        is_seen = is_seen or other != NONE
    state.meter.work += (extra.end_kin - extra.first_kin) // 2
    return is_seen


@kernel
def mark_known_faces(problem: Problem, state: State, task: int) -> None:
    """Afterwards a person is new to the task's patient if `meter.new_face_cost` and their `known` is old."""
    extra, meter = problem.extras[task], state.meter
    meter.marking += 1
    meter.new_face_cost = 0.0
    for index in range(extra.first_kin, extra.end_kin):
        person = person_of_kin(problem, state, index)
        if person != NONE:
            state.known[person], meter.new_face_cost = meter.marking, problem.rules.face_cost
    meter.work += extra.end_kin - extra.first_kin
