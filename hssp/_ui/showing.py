"""The plan that a user sees, how it stands to their lists, and its earlier versions."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from hssp._model import InputError, Plan, Week
from hssp._model.day import standing_lists
from hssp._model.settings import local_now
from hssp._model.week import date_in_week, plans_of, with_settings
from hssp._model.words import count, listing
from hssp._planning.history import date_of, replacing
from hssp._planning.solve import travel_of
from hssp._read import LookUp
from hssp._revising.hand_moves import Adjuster
from hssp._revising.replan import by_the_clock, with_plan
from hssp._rules.dating import has_own_changes
from hssp._saved.days import DayFile
from hssp._saved.kept import Kept, recall
from hssp._travel.base import Travel
from hssp._ui import jobs
from hssp._ui.drafts import Draft
from hssp._ui.inputs import Inputs, carers_source, visits_source

_MOST_UNDO = 30


class _Version(NamedTuple):
    planned: Plan | Week
    inputs: Inputs
    """Those that it was made from."""
    drafts: Mapping[str, Draft]
    """Those that the next step used up."""


class Showing:
    def __init__(self, *, is_owners: bool) -> None:
        self.is_owners = is_owners
        """Only then may anything that is kept on this computer be read or changed."""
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
        self.day_file = DayFile() if is_owners else None
        self._used_drafts: Mapping[str, Draft] = {}
        self.refusal: tuple[str, InputError] | None = None
        self.staffing = ""
        self.last_move = ""
        """The change by hand that made this plan."""
        self.told: list[str] = []
        """What carers must be told of the lists that made this plan."""
        self._planned_inputs = Inputs()
        self._adjuster: Adjuster | None = None
        self._travel: Travel | None = None
        try:
            self.kept = recall() if is_owners else Kept()
        except InputError as error:
            self.kept, self.refusal = Kept(), ("The choices kept on this computer could not be used.", error)
        self.confirmed_roads = set(self.kept.settings.roads)
        """What the user has named, as against what came in an opened file."""
        self.inputs = Inputs(usual_office=self.kept.office, settings=self.kept.settings)

    @property
    def is_stale(self) -> bool:
        if self.plan is None:
            return False
        now, then = (
            (one.day, one.days_to_plan, one.days_to_plan > 1 and one.settings.date)
            for one in (self.inputs, self._planned_inputs)
        )
        return now != then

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
        plans = plans_of(self.planned)
        moves = sum(len(plan._history.by_hand) for plan in plans)
        is_replanned = any(plan.replanned_at is not None for plan in plans)
        words = [f"your changes to {count(moves, 'visit')}"] * bool(moves)
        words += ["the re-plan (who is off, and what has begun)"] * is_replanned
        words += ["what was changed for single dates"] * any(has_own_changes(plan.day) for plan in plans)
        words += ["what you changed in the lists here"] * self._carries_changes
        if self.week and by_the_clock(self.week) and not is_replanned:
            dates = self.week.start, self.plan._history.planned_on or self.week.start
            words += ["the visits that have been made"] * (
                min(dates) < local_now(self.week.day.settings).date()
            )
        return listing(words)

    @property
    def is_week_corrected(self) -> bool:
        """Whether the lists are a correction of those of a week that is being worked, and nothing else."""
        inputs, week = self.inputs, self.week
        if not (
            week and inputs.day and inputs.difference and inputs.difference.is_same_list and self._is_same_day
        ):
            return False
        return (inputs.day.carers is None) == (week.day.carers is None) and by_the_clock(week) is not None

    @property
    def _carries_changes(self) -> bool:
        """Whether a new file has been merged with edits that were typed here."""
        earlier, difference = self.inputs.earlier, self.inputs.difference
        is_new = (
            earlier is not self._planned_inputs.earlier and difference is not None and difference.is_same_list
        )
        return (
            is_new
            and earlier is not None
            and (earlier[0].visits, earlier[0].carers) != (earlier[1].visits, earlier[1].carers)
        )

    @property
    def has_hand_work(self) -> bool:
        """Of the day that the lists are for."""
        return bool(self.hand_work) and self._is_same_day

    @property
    def rows_typed(self) -> int:
        typed = {name: draft for name, draft in self.drafts.items() if draft != Draft()}
        listed = self.inputs.listed if typed else {}
        return sum(draft.size(listed[name][1]) for name, draft in typed.items() if name in listed)

    def discard_drafts(self) -> None:
        self._use_up_drafts()
        self._show(self.planned, self._planned_inputs)

    def _use_up_drafts(self) -> None:
        self._used_drafts, self.drafts, self.edition = self.drafts, {}, self.edition + 1

    def back_to_planned_lists(self) -> None:
        jobs.abandon()
        self.inputs, self.edition, self.uploads = self._planned_inputs, self.edition + 1, self.uploads + 1

    def present(self, **changes: Any) -> None:
        """Change settings on which no round depends, so that the plan stays as it is."""

        def following(inputs: Inputs) -> Inputs:
            changed = inputs.with_settings(**changes)
            # The example's columns are not the user's.
            show = inputs.settings.show if inputs.is_example else changed.settings.show
            return replace(changed, settings=replace(changed.settings, show=show))

        self.plan, self._adjuster = self.plan and with_settings(self.plan, **changes), None
        self.week = self.week and with_settings(self.week, **changes)
        self.inputs, self._planned_inputs = following(self.inputs), following(self._planned_inputs)
        self._keep_on_disk()

    def _keep_on_disk(self) -> None:
        if self.plan and not self.plan_is_example and self.day_file and self.day_file.exists():
            try:
                self.day_file.write(self.planned)
            except InputError as error:
                self.refusal = "The copy on this computer is out of date.", error

    def adopt(self, planned: Plan | Week, *, said: str = "") -> None:
        """Show a revised plan. The lists stay as they are, whatever it has changed for its dates."""
        jobs.abandon()
        inputs, settings = self._planned_inputs, planned.day.settings
        files = {"roads": settings.roads, "timetables": settings.timetables}
        if inputs.day and replace(inputs.day.settings, **files) != inputs.day.settings:  # type: ignore[arg-type]
            inputs = inputs.with_settings(**files)
        if self.week and isinstance(planned, Plan):
            planned = with_plan(self.week, planned)
        self._show(planned, inputs)
        self.last_move = said

    def _show_opened(self, planned: Plan | Week) -> None:
        """The inputs follow a plan that comes from a file."""
        jobs.abandon()
        day, week = standing_lists(planned.day), planned if isinstance(planned, Week) else None
        inputs = Inputs(
            visits=visits_source(day, day.office),
            carers=carers_source(day.carers and (*day.carers, *day.off_duty)),
            settings=replace(day.settings, date=week.start) if week else day.settings,
            days=week.days if week else 1,
            is_opened_week=week is not None,
        )
        inputs = replace(inputs.read(LookUp()), day=day, faults=(), usual_office=self.inputs.usual_office)
        self.inputs, self.edition = inputs, self.edition + 1
        self._show(planned, inputs)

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
        if drafts and not self.rows_typed:
            self.drafts = drafts
        self.edition += 1
        self._show(plan, inputs, undoable=False)

    def _show(self, planned: Plan | Week, inputs: Inputs, *, undoable: bool = True) -> None:
        if self.plan and self.plan_is_example == inputs.is_example:
            # However it was reached, its calendars must overrule those handed out before.
            planned = replacing(self.planned, planned)
        if self.plan and undoable:
            version = _Version(self.planned, self._planned_inputs, self._used_drafts)
            self.history, self.undone, self._used_drafts = [*self.history, version][-_MOST_UNDO:], [], {}
        if isinstance(planned, Week):
            week = planned
            same = [
                one
                for one in week.plans
                if self.week and self.plan and date_in_week(one) == date_in_week(self.plan)
            ]
            plan, self.week, self.shows_week = (*same, *week.plans)[0], week, self.shows_week or not same
        else:
            plan, self.week, self.shows_week = planned, None, False
        if not inputs.is_example:
            self.history = [version for version in self.history if not version.inputs.is_example]
        if self.plan is None or self.plan.day != plan.day or self.plan.replanned_at != plan.replanned_at:
            self._travel = None
        self.news += self.plan is None or _news_of(self.plan) != _news_of(plan)
        self.plan, self._planned_inputs, self.plan_is_example = plan, inputs, inputs.is_example
        self.plan_number, self._adjuster, self.staffing = self.plan_number + 1, None, ""
        self.last_move, self.told = "", []
        self._keep_on_disk()

    @property
    def unconfirmed_servers(self) -> list[str]:
        roads = self.inputs.settings.roads
        return [source for source in roads if "://" in source and source not in self.confirmed_roads]

    def routable_plan(self) -> Plan:
        """A plan goes on with the roads and timetables now chosen, as its own may be on another computer."""
        assert self.plan is not None
        day, roads = self.plan.day, self.inputs.settings.roads
        self._check_servers()
        if not roads and any(
            "://" in source and source not in self.confirmed_roads for source in day.settings.roads
        ):
            raise InputError("This plan was made with a routing server. Name it under Travel, or plan again.")
        files = {
            name: chosen
            for name in ("roads", "timetables")
            if getattr(day.settings, name) and (chosen := getattr(self.inputs.settings, name))
        }
        return (
            self.plan if replace(day.settings, **files) == day.settings else with_settings(self.plan, **files)
        )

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


def _news_of(plan: Plan) -> object:
    return plan.replanned_at, len(plan.day.visits), plan.absences
