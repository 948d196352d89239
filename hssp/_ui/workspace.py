"""One user's inputs, plan and undo history, and the steps that change them. It lives in memory only."""

import datetime
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import streamlit as st

import hssp
from hssp._export import csv_file
from hssp._model import Day, InputError, Plan, Progress, Search
from hssp._planning.adjust import Adjuster
from hssp._planning.history import replacing
from hssp._planning.replan import amend
from hssp._planning.solve import travel_of
from hssp._read import LookUp, Table
from hssp._read.vocabulary import CARERS, VISITS
from hssp._saved.kept import Kept, recall, remember
from hssp._travel.base import Travel
from hssp._ui import jobs
from hssp._ui.inputs import EXAMPLES, Inputs, Source, carers_source, file_source, sample, visits_source

_MOST_UNDO = 30


class Workspace:
    def __init__(self) -> None:
        self.plan: Plan | None = None
        self.schedule = b""
        """The plan as CSV, made at once so that the main download never has to wait."""
        self.plan_is_example = False
        self.plan_number = 0
        """Goes into the keys of widgets that must start afresh with each plan."""
        self.edition = 0
        """Likewise for widgets that show inputs, when those change from elsewhere."""
        self.uploads = 0
        """Likewise for the upload boxes, which must not show files that are no longer in use."""
        self.history: list[tuple[Plan, Inputs]] = []
        self.search, self.look_up = Search(), LookUp()
        self.previous: Plan | None = None
        self.refusal: tuple[str, InputError] | None = None
        self.staffing = ""
        self.last_move = ""
        """The change by hand that made this plan."""
        self._planned_inputs = Inputs()
        self._adjuster: Adjuster | None = None
        self._travel: Travel | None = None
        try:
            self.kept = recall()
        except InputError as error:
            self.kept, self.refusal = Kept(), ("The choices kept on this computer could not be used.", error)
        self.confirmed_roads = set(self.kept.settings.roads)
        """What the user has named, as against what came in an opened file."""
        self._opened_date: datetime.date | None = None
        self.inputs = Inputs(usual_office=self.kept.office, settings=self.kept.settings)

    @property
    def is_stale(self) -> bool:
        return self.plan is not None and self.plan.day != self.inputs.day

    @property
    def is_under_way(self) -> bool:
        """Planning afresh would then forget who is off and what has begun, so it is never done unasked."""
        is_same_day = self.plan_is_example == self.inputs.is_example
        return self.plan is not None and self.plan.replanned_at is not None and is_same_day

    @property
    def repair_search(self) -> Search:
        """For work on a plan that exists, which the paper's method cannot do."""
        return Search(seconds=self.search.seconds, seed=self.search.seed)

    @property
    def unconfirmed_servers(self) -> list[str]:
        roads = self.inputs.settings.roads
        return [source for source in roads if "://" in source and source not in self.confirmed_roads]

    def unless_replaced(
        self, counter: Literal["edition", "uploads"], step: Callable[[], object]
    ) -> Callable[[], None]:
        """For a widget with that counter in its key. Streamlit can report changes in one that has gone."""
        drawn = getattr(self, counter)

        def callback() -> None:
            if getattr(self, counter) == drawn:
                step()

        return callback

    def attempt(self, refusal: str, step: Callable[[], object]) -> bool:
        """Take a step that bad input may stop, leaving all as it was."""
        try:
            self.refusal = None
            step()
        except InputError as error:
            self.refusal = refusal, error
        return self.refusal is None

    def show_example(self, name: str) -> None:
        self.uploads += 1
        visits, carers = (file_source(sample(file), file) if file else None for file in EXAMPLES[name])
        carers = carers or (visits.staff() if visits else None)
        self.take(
            replace(self.inputs, visits=visits, carers=carers, is_example=True, office=None), self.plan_day
        )

    def own_inputs(self) -> Inputs:
        """The inputs with nothing of the example left in them."""
        inputs = self.inputs
        if not inputs.is_example:
            return inputs
        return replace(inputs, visits=None, carers=carers_source(self.kept.carers), is_example=False)

    def take_visits(self, source: Source) -> None:
        inputs, source = self.own_inputs(), source.with_answers(VISITS, self.kept.answers)
        has_own_file = inputs.carers is not None and inputs.carers.data is not None
        if not has_own_file and (staff := source.staff()):
            inputs = replace(inputs, carers=staff.with_answers(CARERS, self.kept.answers))
        if inputs.settings.date == self._opened_date:
            inputs = replace(inputs, settings=replace(inputs.settings, date=None))
        self.take(
            replace(inputs, visits=source, office=None, usual_office=inputs.office or inputs.usual_office)
        )

    def take_carers(self, source: Source | None) -> None:
        source = source and source.with_answers(CARERS, self.kept.answers)
        self.take(replace(self.own_inputs(), carers=source))

    def answer(self, kind: str, **changes: Any) -> None:
        """Read the visits or carers in another way, and remember it for lists with the same headers."""
        source: Source = getattr(self.inputs, kind)
        answers = replace(source.answers, **changes)
        sources: dict[str, Any] = {kind: replace(source, answers=answers)}
        self.take(replace(self.inputs, **sources))

        def store() -> None:
            self.kept = remember(answers)

        if answers.fingerprint and not self.inputs.is_example:
            self.attempt("Your answer is in use, but will not be remembered tomorrow.", store)

    def show_on_run_sheets(self, headers: tuple[str, ...]) -> None:
        """No round depends on it, so the plan stays as it is."""

        def showing(day: Day) -> Day:
            return replace(day, settings=replace(day.settings, show=headers))

        def following(inputs: Inputs) -> Inputs:
            settings = inputs.settings if inputs.is_example else replace(inputs.settings, show=headers)
            return replace(inputs, settings=settings, day=inputs.day and showing(inputs.day))

        assert self.plan is not None
        self.plan, self._adjuster = replace(self.plan, day=showing(self.plan.day)), None
        self.inputs, self._planned_inputs = following(self.inputs), following(self._planned_inputs)

    def take_edited(self, visits: Table | None, carers: Table | None) -> None:
        before = {visit.id: visit.after for visit in self.inputs.day.visits} if self.inputs.day else {}
        sources = [Source(table, deleted=before) if table else None for table in (visits, carers)]
        self.take(replace(self.inputs, visits=sources[0], carers=sources[1]), self.update_day)

    def take(self, inputs: Inputs, then: Callable[[], None] | None = None) -> None:
        """Read changed lists. If nothing is wrong go on with `then`, or plan a day that is not under way."""

        def settle(read: Inputs) -> None:
            self.inputs, self.edition = read, self.edition + 1
            if read.day and (then or not self.is_under_way):
                (then or self.plan_day)()

        jobs.abandon()
        if inputs.geocoder:
            jobs.start(
                lambda progress: inputs.read(replace(self.look_up, progress=progress)),
                settle,
                "Stop looking up",
            )
        else:
            settle(inputs.read(self.look_up))

    def plan_day(self) -> None:
        inputs, search, previous = self.inputs, self.search, self.previous
        if (day := inputs.day) and self.attempt("The day cannot be planned yet.", self._check_servers):
            jobs.start(
                lambda progress: hssp.plan(
                    day, search, previous=previous, progress=progress.callback, stop=progress.stop
                ),
                lambda plan: self._show(plan, inputs),
            )

    def update_day(self) -> None:
        """Bring the plan into line with the inputs, keeping whatever has begun."""
        inputs, plan, search = self.inputs, self.plan, self.repair_search
        if plan is None or not self.is_under_way:
            self.plan_day()
        elif (day := inputs.day) and self.attempt("The plan cannot be changed yet.", self._check_servers):

            def finish(amended: Plan) -> None:
                # The plan fills in the office where the inputs have none, which is no cause to call it stale.
                if self.inputs is inputs:
                    self.inputs = replace(inputs, day=amended.day)
                self._show(amended, replace(inputs, day=amended.day))

            jobs.start(lambda progress: amend(plan, day, search, progress), finish)

    def rework(self, work: Callable[[Plan, Progress], Plan]) -> None:
        """Replace the plan by what a long job makes of it."""
        if self.attempt("The plan cannot be changed yet.", self.routable_plan):
            plan = self.routable_plan()
            jobs.start(lambda progress: work(plan, progress), self.adopt)

    def adopt(self, plan: Plan, *, opened: bool = False) -> None:
        """Show a changed or opened plan. Where its day is another, the inputs follow it."""
        jobs.abandon()
        inputs, day = self._planned_inputs, plan.day
        if opened or day != inputs.day:
            inputs = replace(
                inputs,
                visits=visits_source((*day.visits, *day.not_due), day.office),
                carers=carers_source(day.carers and (*day.carers, *day.off_duty)),
                is_example=inputs.is_example and not opened,
                office=None,
                settings=inputs.settings if inputs.is_example and not opened else day.settings,
                crs=None,
                geocoder=None,
            )
            inputs = replace(inputs.read(LookUp()), day=day, faults=(), usual_office=self.inputs.usual_office)
            # Edits that wait to be planned are the user's work, and stay.
            if opened or not self.is_stale:
                self.inputs, self.edition = inputs, self.edition + 1
        self._show(plan, inputs)

    def open(self, plan: Plan) -> None:
        self.uploads, self._opened_date = self.uploads + 1, plan.day.settings.date
        self.adopt(plan, opened=True)

    def undo(self) -> None:
        jobs.abandon()
        plan, inputs = self.history.pop()
        self.uploads += (inputs.visits, inputs.carers) != (self.inputs.visits, self.inputs.carers)
        self.inputs = inputs
        self.edition += 1
        self._show(plan, self.inputs, undoable=False)

    def _show(self, plan: Plan, inputs: Inputs, *, undoable: bool = True) -> None:
        if self.plan_is_example == inputs.is_example:
            # However it was reached, this plan's calendars must overrule those handed out before.
            plan = replacing(self.plan, plan)
        if self.plan and undoable:
            self.history = [*self.history, (self.plan, self._planned_inputs)][-_MOST_UNDO:]
        if not inputs.is_example:
            self.history = [entry for entry in self.history if not entry[1].is_example]
        if self.plan is None or self.plan.day != plan.day:
            self._travel = None
        self.plan, self._planned_inputs, self.plan_is_example = plan, inputs, inputs.is_example
        self.schedule = csv_file(plan)
        self.plan_number, self._adjuster, self.staffing = self.plan_number + 1, None, ""
        self.last_move = ""

    def routable_plan(self) -> Plan:
        """A plan on roads goes on with the roads now chosen, as its own may be on another computer."""
        assert self.plan is not None
        day, roads = self.plan.day, self.inputs.settings.roads
        self._check_servers()
        if not roads and any(
            "://" in source and source not in self.confirmed_roads for source in day.settings.roads
        ):
            raise InputError("This plan was made with a routing server. Name it under Travel, or plan again.")
        if day.settings.roads and roads and roads != day.settings.roads:
            return replace(self.plan, day=replace(day, settings=replace(day.settings, roads=roads)))
        return self.plan

    def adjuster(self) -> Adjuster:
        if self._adjuster is None:
            plan = self.routable_plan()
            self._travel = self._travel or travel_of(plan)
            self._adjuster = Adjuster(plan, self._travel)
        return self._adjuster

    def _check_servers(self) -> None:
        """A file that was opened must not be able to send patients' positions anywhere by itself."""
        if self.unconfirmed_servers:
            raise InputError(
                "The opened plan names a routing server. Confirm it, or choose other roads, under Travel."
            )


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = fresh = Workspace()
        refusal = fresh.refusal
        fresh.show_example(next(iter(EXAMPLES)))
        fresh.refusal = refusal
    found: Workspace = st.session_state["workspace"]
    return found
