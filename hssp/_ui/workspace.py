"""One user's inputs, plan and undo history, and the steps that change them."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import hssp
from hssp._model import Day, InputError, Plan, Progress, Search, Week
from hssp._model.week import date_in_week
from hssp._model.words import count
from hssp._planning.adjust import Adjuster
from hssp._planning.history import date_of, replacing
from hssp._planning.replan import amend
from hssp._planning.solve import travel_of
from hssp._planning.week import amend_week
from hssp._read import LookUp, Table
from hssp._read.vocabulary import CARERS, VISITS
from hssp._rules.weeks import with_plan, with_settings
from hssp._saved.days import DayFile
from hssp._saved.kept import Kept, recall, remember
from hssp._travel.base import Travel
from hssp._ui import jobs
from hssp._ui.drafts import Draft
from hssp._ui.inputs import EXAMPLES, Inputs, Source, carers_source, file_source, sample, visits_source

_MOST_UNDO = 30


class _Version(NamedTuple):
    planned: Plan | Week
    inputs: Inputs
    """Those that it was made from."""
    drafts: Mapping[str, Draft]
    """Those that the next step used up."""


class Workspace:
    def __init__(self, token: str = "") -> None:
        self.plan: Plan | None = None
        """In a week, that of the date which is open."""
        self.week: Week | None = None
        self.shows_week = False
        self.plan_is_example = False
        self.plan_number = 0
        """Goes into the keys of widgets that must start afresh with each plan."""
        self.edition = 0
        """Likewise for widgets that show inputs, when those change from elsewhere."""
        self.uploads = 0
        """Likewise for the upload boxes, which must not show files that are no longer in use."""
        self.news = 0
        """Likewise for the re-plan's form."""
        self.history: list[_Version] = []
        self.undone: list[_Version] = []
        self.drafts: Mapping[str, Draft] = {}
        self.question: tuple[str, Callable[[], object]] | None = None
        """What a step would discard, and the step, which waits for a yes."""
        self.jobs: dict[str, Any] = {}
        self.day_file = DayFile(token)
        self._window: object = None
        self._used_drafts: Mapping[str, Draft] = {}
        self.search, self.look_up = Search(), LookUp()
        self.previous: Plan | Week | None = None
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

    def look_from(self, window: object) -> None:
        """Another window's widgets may hold older values, which must not be taken for changes."""
        is_first, is_other = self._window is None, self._window is not window
        self._window, self.edition = window, self.edition + is_other
        if is_first:
            self._begin()

    def _begin(self) -> None:
        refusal = self.refusal
        if self.day_file.exists():
            self.attempt(
                "The day kept on this computer could not be opened.", lambda: self.open(self.day_file.read())
            )
        refusal = self.refusal or refusal
        if self.plan is None:
            self.show_example(next(iter(EXAMPLES)))
        self.refusal = refusal

    def forget_day(self) -> None:
        """Nothing of the patients is left, in memory or on disk."""
        self.day_file.erase()
        self.week = None
        self.plan, self.previous, self.history, self.undone, self.drafts = None, None, [], [], {}
        self._used_drafts, self._planned_inputs, self.look_up = {}, Inputs(), LookUp()
        self.inputs = Inputs(usual_office=self.kept.office, settings=self.kept.settings)
        self.show_example(next(iter(EXAMPLES)))

    @property
    def is_stale(self) -> bool:
        if self.plan is None:
            return False
        inputs, planned = self.inputs, self._planned_inputs
        if self.week or inputs.days_to_plan > 1:
            return (inputs.day, inputs.days_to_plan, inputs.settings.date) != (
                planned.day,
                planned.days_to_plan,
                planned.settings.date,
            )
        return self.plan.day != inputs.day

    @property
    def planned(self) -> Plan | Week:
        assert self.plan is not None
        return self.week or self.plan

    def turn_to(self, date: datetime.date | None) -> None:
        """Open one date of the week, or with None all of it."""
        self.shows_week, self.plan_number = date is None, self.plan_number + 1
        if self.week and date:
            self.plan, self._adjuster, self._travel = self.week.on(date), None, None
            self.news, self.last_move, self.staffing = self.news + 1, "", ""

    @property
    def is_under_way(self) -> bool:
        """Planning afresh would then forget who is off and what has begun, so it is never done unasked."""
        return self._is_same_day and self.plan is not None and self.plan.replanned_at is not None

    @property
    def is_from_an_earlier_day(self) -> bool:
        plan = self.plan
        return (
            plan is not None
            and plan._history.planned_on not in (None, date_of(plan))
            and not plan.day.settings.date
        )

    @property
    def _is_same_day(self) -> bool:
        day, plan = self.inputs.day, self.plan
        if plan is None or self.plan_is_example != self.inputs.is_example:
            return False
        if self.inputs.days_to_plan != self._planned_inputs.days_to_plan:
            return False
        if self.week:
            return (self.inputs.settings.date or (day and day.settings.date)) in (
                self.week.start,
                self.week.day.settings.date,
            )
        is_new_list = self.inputs.visits is not self._planned_inputs.visits
        dates = {one.settings.date for one in (day, plan.day) if one} - {None}
        return len(dates) < 2 and not (is_new_list and self.is_from_an_earlier_day)

    @property
    def hand_work(self) -> str:
        """What planning afresh would discard, in words. Empty if nothing."""
        if self.plan is None:
            return ""
        plans = self.week.plans if self.week else [self.plan]
        moves, is_replanned = (
            sum(len(plan._history.by_hand) for plan in plans),
            any(plan.replanned_at is not None for plan in plans),
        )
        words = [f"your changes to {count(moves, 'visit')}"] * bool(moves)
        return " and ".join(words + ["the re-plan (who is off, and what has begun)"] * is_replanned)

    @property
    def has_hand_work(self) -> bool:
        """Of the day that the lists are for."""
        return bool(self.hand_work) and self._is_same_day

    @property
    def rows_typed(self) -> int:
        typed = {name: draft for name, draft in self.drafts.items() if draft != Draft()}
        listed = self.inputs.listed if typed else {}
        return sum(draft.size(listed[name][1]) for name, draft in typed.items() if name in listed)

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

    def discard_drafts(self) -> None:
        self._use_up_drafts()
        self._show(self.planned, self._planned_inputs)

    def _use_up_drafts(self) -> None:
        self._used_drafts, self.drafts, self.edition = self.drafts, {}, self.edition + 1

    def back_to_planned_lists(self) -> None:
        jobs.abandon()
        self.inputs, self.edition, self.uploads = self._planned_inputs, self.edition + 1, self.uploads + 1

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
        if self.plan is not None and not self.plan_is_example:
            own, is_new_file = self.planned.day, inputs.visits is not None and not inputs.visits.is_copy
            is_today = is_new_file and not self.is_from_an_earlier_day
            earlier = (is_today and self._planned_inputs.given) or own, own
        self.take(replace(inputs, earlier=earlier, is_opened_week=False))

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

        if answers.fingerprint and not self.inputs.is_example:
            self.attempt("Your answer is in use, but will not be remembered tomorrow.", store)

    def present(self, **changes: Any) -> None:
        """Change settings on which no round depends, so that the plan stays as it is."""

        def showing(day: Day) -> Day:
            return replace(day, settings=replace(day.settings, **changes))

        def following(inputs: Inputs) -> Inputs:
            own = {
                name: value for name, value in changes.items() if not (inputs.is_example and name == "show")
            }
            settings = replace(inputs.settings, **own)
            return replace(inputs, settings=settings, day=inputs.day and showing(inputs.day))

        self.plan, self._adjuster = self.plan and replace(self.plan, day=showing(self.plan.day)), None
        self.week = self.week and with_settings(self.week, **changes)
        self.inputs, self._planned_inputs = following(self.inputs), following(self._planned_inputs)
        self._keep_on_disk()

    def _keep_on_disk(self) -> None:
        if self.plan and not self.plan_is_example and self.day_file.exists():
            try:
                self.day_file.write(self.planned)
            except InputError as error:
                self.refusal = "The copy on this computer is out of date.", error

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
            if read.day and (then or not self.has_hand_work):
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
        inputs, plan, search = self.inputs, self.plan, self.repair_search
        if plan is None or not self.has_hand_work:
            self.plan_day()
        elif (day := inputs.day) and self.attempt("The plan cannot be changed yet.", self._check_servers):
            if week := self.week:
                jobs.start(
                    lambda progress: amend_week(week, day, search, progress),
                    lambda amended: self._show(amended, inputs),
                )
                return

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

    def rework_week(self, work: Callable[[Week, Progress], Week]) -> None:
        if self.week and self.attempt("The week cannot be changed yet.", self.routable_plan):
            week = with_settings(self.week, roads=self.routable_plan().day.settings.roads)
            jobs.start(
                lambda progress: work(week, progress), lambda found: self._show(found, self._planned_inputs)
            )

    def adopt(self, plan: Plan | Week, *, opened: bool = False, said: str = "") -> None:
        """Show a changed or opened plan. Where its day is another, the inputs follow it."""
        jobs.abandon()
        inputs, day = self._planned_inputs, plan.day
        if self.week and isinstance(plan, Plan) and not opened:
            plan = with_plan(self.week, plan)
        elif opened or day != inputs.day:
            # A re-plan fixes the patients' centre as its office, but that is no choice of the user's.
            inputs = replace(
                inputs,
                visits=visits_source(day, day.office if opened or inputs.office_in_use else None),
                earlier=None,
                given=None if opened else inputs.given,
                carers=carers_source(day.carers and (*day.carers, *day.off_duty)),
                is_example=inputs.is_example and not opened,
                office=None,
                settings=inputs.settings
                if inputs.is_example and not opened
                else replace(day.settings, date=plan.start)
                if isinstance(plan, Week)
                else day.settings,
                days=plan.days if isinstance(plan, Week) else 1,
                is_opened_week=isinstance(plan, Week),
                crs=None,
                geocoder=None,
            )
            inputs = replace(inputs.read(LookUp()), day=day, faults=(), usual_office=self.inputs.usual_office)
            # Edits that wait to be planned are the user's work, and stay.
            if opened or not self.is_stale:
                self.inputs, self.edition = inputs, self.edition + 1
        self._show(plan, inputs)
        self.last_move = said

    def open(self, plan: Plan | Week) -> None:
        self._use_up_drafts()
        self.uploads += 1
        self._opened_date = plan.start if isinstance(plan, Week) else plan.day.settings.date
        self.adopt(plan, opened=True)

    def undo(self) -> None:
        self._go_to(self.history, self.undone)

    def redo(self) -> None:
        self._go_to(self.undone, self.history)

    def _go_to(self, versions: list[_Version], opposite: list[_Version]) -> None:
        jobs.abandon()
        plan, inputs, drafts = versions.pop()
        opposite.append(_Version(self.planned, self._planned_inputs, {}))
        # Lists and settings that wait to be planned stay, unless this step is the one that changed them.
        if inputs is not self._planned_inputs:
            self.uploads += (inputs.visits, inputs.carers) != (self.inputs.visits, self.inputs.carers)
            self.inputs = inputs
        self.drafts, self.edition = (
            self.drafts if self.rows_typed else drafts or self.drafts,
            self.edition + 1,
        )
        self._show(plan, inputs, undoable=False)

    def _show(self, planned: Plan | Week, inputs: Inputs, *, undoable: bool = True) -> None:
        olds = {date_of(plan): plan for plan in (self.week.plans if self.week else filter(None, [self.plan]))}

        def newest(plan: Plan) -> Plan:
            """However it was reached, its calendars must overrule those handed out before."""
            old = olds.get(date_of(plan)) if self.plan_is_example == inputs.is_example else None
            return plan if old and old.rounds is plan.rounds else replacing(old, plan)

        if self.plan and undoable:
            version = _Version(self.planned, self._planned_inputs, self._used_drafts)
            self.history, self.undone, self._used_drafts = [*self.history, version][-_MOST_UNDO:], [], {}
        if isinstance(planned, Week):
            week = replace(planned, plans=tuple(map(newest, planned.plans)))
            same = [
                one
                for one in week.plans
                if self.week and self.plan and date_in_week(one) == date_in_week(self.plan)
            ]
            plan, self.week, self.shows_week = (*same, *week.plans)[0], week, self.shows_week or not same
        else:
            plan, self.week, self.shows_week = newest(planned), None, False
        if not inputs.is_example:
            self.history = [version for version in self.history if not version.inputs.is_example]
        if self.plan is None or self.plan.day != plan.day:
            self._travel = None
        if self.plan is None or (self.plan.replanned_at, len(self.plan.day.visits), self.plan.absences) != (
            plan.replanned_at,
            len(plan.day.visits),
            plan.absences,
        ):
            self.news += 1
        self.plan, self._planned_inputs, self.plan_is_example = plan, inputs, inputs.is_example
        self.plan_number, self._adjuster, self.staffing = self.plan_number + 1, None, ""
        self.last_move = ""
        self._keep_on_disk()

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
