"""One user's steps: taking lists in, planning, and asking before hand work is discarded."""

import datetime
import secrets
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import hssp
from hssp._model import InputError, Plan, Progress, Search, Week
from hssp._model.week import with_settings
from hssp._read import LookUp, Table
from hssp._read.vocabulary import CARERS, VISITS
from hssp._revising.changes import NewLists
from hssp._revising.replan import by_the_clock, present_of
from hssp._revising.revise import Revision, revise
from hssp._saved.kept import keep, remember
from hssp._ui import jobs
from hssp._ui.inputs import EXAMPLES, Inputs, Source, carers_source, file_source, ready_made_plan, sample
from hssp._ui.ringing import told_lines
from hssp._ui.showing import Showing


class Workspace(Showing):
    def __init__(self, *, is_owners: bool = False) -> None:
        super().__init__(is_owners=is_owners)
        self.name = secrets.token_hex(8)
        """Tells a browser when its workspace has become another."""
        self.is_forgotten = False
        self._steps_under_way = 0
        self.question: tuple[str, Callable[[], object]] | None = None
        """What a step would discard, and the step, which waits for a yes."""
        self.jobs: dict[str, Any] = {}
        self._window: object = None
        self.search, self.look_up = Search(), LookUp()
        self.previous: Plan | Week | None = None
        self._opened_date: datetime.date | None = None

    def look_from(self, window: object) -> None:
        """Another window's widgets may hold older values, which must not be taken for changes."""
        is_first, is_other = self._window is None, self._window is not window
        self._window, self.edition = window, self.edition + is_other
        if is_first:
            self._begin()

    def _begin(self) -> None:
        refusal = self.refusal
        if (file := self.day_file) and file.exists():
            self.attempt("The day kept on this computer could not be opened.", lambda: self.open(file.read()))
        refusal = self.refusal or refusal
        if self.plan is None:
            self.show_example(next(iter(EXAMPLES)))
        self.refusal = refusal

    def forget_day(self) -> None:
        """Nothing of the patients is left, in memory or on disk: a new workspace takes this one's place."""
        if self.day_file:
            self.day_file.erase()
        jobs.abandon()
        self.is_forgotten = True

    @property
    def is_busy(self) -> bool:
        """Whether the plan may be about to change. Safe to ask from any thread."""
        return self._steps_under_way > 0 or jobs.is_running(self.jobs)

    def ask_first(self, words: str, step: Callable[[], object]) -> None:
        self.question = words, step

    def sparing_hand_work(self, step: Callable[[], object], *, typed_too: bool = False) -> None:
        """Take a step that replaces the plan, but ask first if that would discard anything."""
        lost = [self.hand_work, "what you have typed into the lists" * bool(typed_too and self.rows_typed)]
        if any(lost):
            self.ask_first(f"This discards {', and '.join(filter(None, lost))}. Undo brings it back.", step)
        else:
            step()

    def plan_afresh(self) -> None:
        if self.plan_is_example == self.inputs.is_example:
            self.sparing_hand_work(self.plan_day)
        else:
            self.plan_day()

    @property
    def repair_search(self) -> Search:
        """For work on a plan that exists, which the paper's method cannot do."""
        return Search(seconds=self.search.seconds, seed=self.search.seed)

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
        self.refusal, self._steps_under_way = None, self._steps_under_way + 1
        try:
            step()
        except InputError as error:
            self.refusal = refusal, error
        finally:
            self._steps_under_way -= 1
        return self.refusal is None

    def show_example(self, name: str) -> None:
        self.uploads += 1
        self._use_up_drafts()
        visits, carers = (file_source(sample(file), file) if file else None for file in EXAMPLES[name])
        carers = carers or (visits.staff() if visits else None)
        self.take(
            replace(self.inputs, visits=visits, carers=carers, is_example=True, office=None, earlier=None),
            self.plan_day,
        )

    def own_inputs(self) -> Inputs:
        """The inputs with nothing of the example left in them."""
        inputs = self.inputs
        if not inputs.is_example:
            return inputs
        return replace(inputs, visits=None, carers=carers_source(self.kept.carers), is_example=False)

    def _take_list(self, inputs: Inputs) -> None:
        if self.inputs.is_example:
            self.drafts = {}
        earlier = None
        if (own := self._planned_inputs.day) and not self.plan_is_example:
            is_new_file = inputs.visits is not None and not inputs.visits.is_copy
            is_today = is_new_file and not self.is_from_an_earlier_day
            earlier = (is_today and self._planned_inputs.given) or own, own
        self.take(
            replace(inputs, earlier=earlier, is_opened_week=inputs.is_opened_week and self.week is not None)
        )

    def take_visits(self, source: Source) -> None:
        inputs, source = self.own_inputs(), source.with_answers(VISITS, self.kept.answers)
        has_own_file = inputs.carers is not None and inputs.carers.data is not None
        if not has_own_file and (staff := source.staff()):
            inputs = replace(inputs, carers=staff.with_answers(CARERS, self.kept.answers))
        if inputs.settings.date == self._opened_date and not self.has_hand_work:
            inputs = replace(inputs, settings=replace(inputs.settings, date=None))
        self._take_list(
            replace(inputs, visits=source, office=None, usual_office=inputs.office or inputs.usual_office)
        )

    def take_carers(self, source: Source | None) -> None:
        source = source and source.with_answers(CARERS, self.kept.answers)
        self._take_list(replace(self.own_inputs(), carers=source))

    def answer(self, kind: str, **changes: Any) -> None:
        """Read the visits or carers in another way, and remember it for lists with the same headers."""
        source: Source = getattr(self.inputs, kind)
        answers = replace(source.answers, **changes)
        sources: dict[str, Any] = {kind: replace(source, answers=answers)}
        self.take(replace(self.inputs, **sources))

        def store() -> None:
            self.kept = remember(answers)

        if self.is_owners and answers.fingerprint and not self.inputs.is_example:
            self.attempt("Your answer is in use, but will not be remembered tomorrow.", store)

    def take_edited(self, visits: Table | None, carers: Table | None) -> None:
        before = {visit.id: visit.after for visit in self.inputs.day.visits} if self.inputs.day else {}
        notes = self.inputs.day.warnings if self.inputs.day else ()
        sources = [
            Source(table, deleted=before, is_copy=True, notes=notes) if table else None
            for table in (visits, carers)
        ]
        self._use_up_drafts()
        self.take(replace(self.inputs, visits=sources[0], carers=sources[1], earlier=None), self.update_day)

    def take(self, inputs: Inputs, then: Callable[[], None] | None = None) -> None:
        """Read changed lists. If they are sound, go on with `then`, or plan unless there is hand work."""

        def settle(read: Inputs) -> None:
            self.inputs, self.edition = read, self.edition + 1
            if read.day and (then or self.is_week_corrected or not self.has_hand_work):
                (then or (self.update_day if self.is_week_corrected else self.plan_day))()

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
        if self._carries_changes:  # today's edits must not reach tomorrow's list
            self.inputs, self.edition = replace(self.inputs, earlier=None).judged(), self.edition + 1
        if (day := self.inputs.day) and self.inputs.days_to_plan > 1 and not self.inputs.settings.date:
            # Tomorrow it is still the same week.
            settings = replace(self.inputs.settings, date=day.settings.date)
            self.inputs, self.edition = replace(self.inputs, settings=settings), self.edition + 1
        inputs, search, previous = self.inputs, self.search, self.previous
        if search == Search() and previous is None and (ready := ready_made_plan(inputs)):
            jobs.abandon()
            self._show(ready, inputs)
        elif (day := inputs.day) and self.attempt("The day cannot be planned yet.", self._check_servers):

            def work(progress: Progress) -> Plan | Week:
                shared: dict[str, Any] = {
                    "previous": previous,
                    "progress": progress.callback,
                    "stop": progress.stop,
                }
                if inputs.days_to_plan == 1:
                    return hssp.plan(day, search, **shared)
                return hssp.plan_week(day, inputs.days_to_plan, search, start=inputs.settings.date, **shared)

            jobs.start(work, lambda planned: self._show(planned, inputs))

    def update_day(self) -> None:
        """Bring the plan into line with the inputs, keeping hand work and whatever has begun."""
        inputs, search = self.inputs, self.repair_search
        if not (self.has_hand_work or (self.week and self._is_same_day and by_the_clock(self.week))):
            self.plan_day()
        elif (day := inputs.day) and self.attempt("The plan cannot be changed yet.", self._check_servers):
            planned, now = self.planned, present_of(self.week) if self.week else None

            def finish(revision: Revision[Any]) -> None:
                self._show(revision.planned, inputs)
                self.told = told_lines(revision)

            jobs.start(
                lambda progress: revise(planned, [NewLists(day)], now=now, search=search, progress=progress),
                finish,
            )

    def choose_travel_files(self, **files: Any) -> None:
        """Use these roads or timetables, and remember them for tomorrow."""
        self.inputs = replace(self.inputs, settings=replace(self.inputs.settings, **files)).judged()
        if self.is_owners and (settings := replace(self.kept.settings, **files)) != self.kept.settings:
            self.kept = replace(self.kept, settings=settings)
            self.attempt("That is in use, but will not be remembered.", lambda: keep(self.kept))

    def rework(self, work: Callable[[Any, Progress], Plan | Week], *, whole: bool = False) -> None:
        """Replace the open date's plan, or the `whole` week that it is in, by what a long job makes of it."""
        if self.attempt("The plan cannot be changed yet.", self.routable_plan):
            planned: Plan | Week = (plan := self.routable_plan())
            if whole and self.week:
                settings = plan.day.settings
                planned = with_settings(self.week, roads=settings.roads, timetables=settings.timetables)
            jobs.start(lambda progress: work(planned, progress), self.adopt)

    def open(self, plan: Plan | Week) -> None:
        self._use_up_drafts()
        self.uploads += 1
        self._opened_date = plan.start if isinstance(plan, Week) else plan.day.settings.date
        self._show_opened(plan)
