"""What would serve an unassigned visit. Each remedy is an edit to the day, with the plan that it allows."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice, permutations
from typing import NamedTuple

from hssp._model import Carer, Day, Note, Plan, Progress, Shift
from hssp._model.due import is_dated
from hssp._model.words import gender_key, listing
from hssp._planning.changes import changes_since_replan, starts_by_visit
from hssp._planning.day_edits import (
    edited,
    on_the_wall,
    with_carers,
    with_settings,
    with_shifts,
    with_windows_moved,
)
from hssp._planning.history import succeeding
from hssp._planning.openings import Opening, Slack, Span
from hssp._planning.solve import assemble
from hssp._planning.staffing import extra_for, extra_names, hours_on_offer, in_words
from hssp._planning.timetable import timetable
from hssp._planning.timing import Timing
from hssp._rules.check import violations
from hssp._rules.eligibility import bar, is_among
from hssp._rules.resolving import resolve
from hssp._rules.situation import Orders, Situation
from hssp._travel import Travel, travel_for

_MOST_REMEDIES = 4
_WINDOW_STEP_MIN, _SHIFT_STEP_MIN = 5, 15
_MOST_MIN = 4 * 60
"""The furthest that a window is moved, or a shift or paid hours are lengthened."""
# Remedies are ranked by their minutes. One more visit counts as so many, and a further carer comes last.
_ONE_MORE_VISIT_MIN = 20
# These bound the work: the openings that are paired, and for each kind the plans that are timed and checked.
_MOST_PAIRED, _MOST_TIMED, _MOST_CHECKED, _TEAMS_A_STEP = 80, 30, 4, 4


@dataclass(frozen=True)
class Remedy:
    words: str
    plan: Plan
    """The next version of the plan, with the edited day, in which the visit is served."""


def remedies(plan: Plan, travel: Travel, visit_id: str, progress: Progress) -> list[Remedy]:
    """The mildest first. None loses another visit, breaks a rule, or undoes hand work or what has begun."""
    if all(entry.visit_id != visit_id for entry in plan.unassigned):
        return []
    case = _Case(plan, travel, visit_id, progress)
    if found := case.first_of(case.as_it_is()):
        return [found.remedy]
    kinds = (
        case.window_moved(1),
        case.window_moved(-1),
        case.shifts_lengthened(1),
        case.shifts_lengthened(-1),
        case.one_more_visit(),
        case.more_paid_hours(),
    )
    mild = sorted(filter(None, map(case.first_of, kinds)), key=lambda found: found.minutes)
    last = [found] if (found := case.first_of(case.carers_added())) else []
    return [found.remedy for found in (*mild[: _MOST_REMEDIES - len(last)], *last)]


class _Found(NamedTuple):
    minutes: float
    remedy: Remedy


class _Seat(NamedTuple):
    """An opening, and how much must be granted to its carer for it to be one."""

    opening: Opening
    shift: Shift
    grant: int = 0


_Team = tuple[_Seat, ...]
"""A seat for each carer that the visit needs."""


class _Case:
    """One visit in one plan. Each kind of remedy yields its attempts, least first, and None for a failure."""

    def __init__(self, plan: Plan, travel: Travel, visit_id: str, progress: Progress) -> None:
        self._plan, self._day, self._travel, self._progress = plan, plan.day, travel, progress
        self._situation = situation = Situation(plan.day, travel, plan)
        self._resolved = resolved = situation.resolved
        self._visit, self._starts = resolved.visits[visit_id], starts_by_visit(plan)
        twin = situation.partners.get(visit_id)
        is_twinned = twin is not None and twin not in self._starts
        self._halves = (
            [self._visit, resolved.visits[twin or ""]] if is_twinned else [self._visit] * self._visit.carers
        )
        self._fixed = {
            id_ for id_, start in plan._history.by_hand if start is not None and id_ in self._starts
        }
        self._known = {(fault.rule, fault.carer, fault.visit_id) for fault in violations(plan, travel)}
        orders = situation.orders()
        self._overrun_min = _overrun_min(Timing(situation, orders._replace(promised={})))
        self._slacks = self._all_slacks()
        self._spans = {id_: span for slack in self._slacks for id_, span in slack.spans().items()}
        self._checks_left = _MOST_CHECKED

    def first_of(self, attempts: Iterable[_Found | None]) -> _Found | None:
        self._checks_left = _MOST_CHECKED
        for found in () if self._progress.stop.is_set() else islice(attempts, _MOST_TIMED):
            if found or not self._checks_left or self._progress.stop.is_set():
                return found
        return None

    def as_it_is(self) -> Iterator[_Found | None]:
        for team in self._teams(self._seats(self._within())):
            yield self._tried(self._day, team, Note("remedy-give", carers=_carers(team)), 0)

    def window_moved(self, sign: int) -> Iterator[_Found | None]:
        opens, closes = self._resolved.window(self._visit)
        if not (math.isfinite(closes) if sign > 0 else opens):
            return
        passed_min = max(0, (self._situation.now or 0) - closes) if sign > 0 else 0
        failures: Counter[object] = Counter()
        for minutes in range(_WINDOW_STEP_MIN, int(_MOST_MIN + passed_min) + 1, _WINDOW_STEP_MIN):
            teams = self._teams(self._seats(self._within(sign * minutes)))
            # A team that keeps failing is tried ever less often, so that it does not use up the attempts.
            failures.update(map(_places, teams))
            teams = [team for team in teams if _is_worth_retrying(failures[_places(team)])][:_TEAMS_A_STEP]
            if teams and (day := edited(self._day, with_windows_moved, self._halves, sign * minutes)):
                window = resolve(day).window(resolve(day).visits[self._visit.id])
                if window[sign > 0] != (opens, closes)[sign > 0] + sign * minutes:
                    return  # it has crossed into another day
                words = Note("remedy-window", minutes=minutes, later=sign > 0)
                yield from (self._tried(day, team, words, minutes) for team in teams)

    def shifts_lengthened(self, sign: int) -> Iterator[_Found | None]:
        seats, within, now = self._seats(self._within()), self._within(), self._situation.now
        for slack in self._able():
            shift, seen = slack.outset.shift, Counter[object]()
            edge = shift.end if sign > 0 else shift.start
            for minutes in range(
                -sign * edge % _SHIFT_STEP_MIN or _SHIFT_STEP_MIN, _MOST_MIN + 1, _SHIFT_STEP_MIN
            ):
                if sign < 0 and (slack.outset.done or edge - minutes < (now or 0)):
                    break
                for opening in slack.openings(
                    self._visit, within, minutes * (sign < 0), minutes * (sign > 0)
                ):
                    seen[opening[:4]] += 1
                    if _is_worth_retrying(seen[opening[:4]]):
                        seats.append(_Seat(opening, shift, minutes))
        for team in self._granted(seats):
            times = {
                s.shift: (s.shift.end if sign > 0 else s.shift.start) + sign * s.grant
                for s in team
                if s.grant
            }
            field = "end" if sign > 0 else "start"
            if self._day.carers is None:
                time = sign * max(sign * time for time in times.values())
                day = edited(self._day, with_settings, {field: on_the_wall(time)})
                words: str = Note("remedy-day-ends" if sign > 0 else "remedy-day-starts", time=time)
            else:
                day = edited(self._day, with_shifts, {s: {field: on_the_wall(t)} for s, t in times.items()})
                words = _joined(
                    Note("remedy-extend" if sign > 0 else "remedy-start", carer=shift.carer, time=time)
                    for shift, time in times.items()
                )
            yield self._tried(day, team, words, sum(seat.grant for seat in team))

    def one_more_visit(self) -> Iterator[_Found | None]:
        full = [slack for slack in self._able(full=True) if self._day.carers]
        for team in self._granted([*self._seats(self._within()), *self._seats(self._within(), full, 1)]):
            edits = {s.shift: {"max_visits": (s.shift.max_visits or 0) + 1} for s in team if s.grant}
            words = Note("remedy-one-more", carers=_carers(seat for seat in team if seat.grant))
            day = edited(self._day, with_shifts, edits)
            yield self._tried(day, team, words, _ONE_MORE_VISIT_MIN * len(edits))

    def more_paid_hours(self) -> Iterator[_Found | None]:
        """How many are needed is read from the rounds as they would be with no limit."""
        for team in self._teams(self._seats(self._within())):
            limits = {s.shift.carer: s.shift.max_paid_min for s in team if s.shift.max_paid_min is not None}
            if not limits:
                continue
            orders, paid = self._orders(self._situation, team), Counter[str]()
            if self._is_in_time(self._situation, orders, team):
                for round_ in timetable(self._situation, orders, shapes=False):
                    paid[round_.carer] += round_.paid_min
                self._checks_left -= all(paid[carer] <= most for carer, most in limits.items())
            needed = {
                carer: _SHIFT_STEP_MIN * math.ceil(paid[carer] / _SHIFT_STEP_MIN)
                for carer, most in limits.items()
                if paid[carer] > most
            }
            minutes = sum(most - limits[carer] for carer, most in needed.items())
            edits = {
                shift: {"max_hours": most / 60}
                for carer, most in needed.items()
                for shift in self._resolved.shifts_of(carer)
            }
            day = edited(self._day, with_shifts, edits) if edits else None
            words = _joined(Note("remedy-hours", carer=carer, minutes=most) for carer, most in needed.items())
            yield self._tried(day, team, words, minutes)

    def carers_added(self) -> Iterator[_Found | None]:
        """They are first offered the whole day, and then given only the hours that the visit takes."""
        day, halves = self._day, self._halves
        if day.carers is None:
            return
        start, end = hours_on_offer(self._resolved, [self._visit.id], self._travel_by_usual_mode())
        extras = [
            Carer(
                name=name,
                start=start,
                end=end,
                skills=half.skills,
                gender=gender_key(half.carer_gender),
                date=day.settings.date if any(map(is_dated, (*day.carers, *day.off_duty))) else None,
            )
            for name, half in zip(extra_names(day), halves, strict=False)
        ]
        if not (roomy := edited(day, with_carers, extras)):
            return
        situation, names = Situation(roomy, self._travel, self._plan), [extra.name for extra in extras]
        new = self._seats(self._within(), [Slack(situation, name, (), {}, set()) for name in names], 1)
        for team in self._granted([*self._seats(self._within()), *new]):
            orders, going = self._orders(situation, team), [name for name in names if name in _carers(team)]
            if len(going) < len(names) and going != names[:1] and extras[0].skills == extras[1].skills:
                continue  # the same again under the other name
            if not self._is_in_time(situation, orders, team):
                yield None
                continue
            rounds = {round_.carer: round_ for round_ in timetable(situation, orders, shapes=False)}
            needs = {name: extra_for(rounds[name], self._resolved, self._travel) for name in going}
            rows = [
                replace(extra, start=on_the_wall(max(0, hours[0])), end=on_the_wall(hours[1]))
                for extra in extras
                for hours in (needs[extra.name].hours if extra.name in needs else ())
            ]
            alike = Counter(map(in_words, needs.values()))
            words = _joined(
                Note("remedy-add", two=number > 1, hours=hours) for hours, number in alike.items()
            )
            exact = edited(day, with_carers, rows)
            yield self._tried(exact, team, words, math.inf)

    def _travel_by_usual_mode(self) -> Travel:
        """On roads, travel is measured only for the modes in use, and a further carer may bring another."""
        day = self._day
        if all(shift.mode != day.settings.mode for shift in self._resolved.shifts):
            carers = (*(day.carers or ()), Carer(name=next(extra_names(day))))
            self._travel = travel_for(replace(day, carers=carers), self._progress, self._travel.places)
        return self._travel

    def _all_slacks(self) -> list[Slack]:
        """Without a carers list, enough idle carers are on offer too."""
        situation = self._situation
        orders = situation.orders().visits
        names = [shift.name for shift in self._resolved.shifts]
        if self._day.carers is None:
            taken = {*orders, *dict(self._plan.absences)}
            idle = (name for n in range(1, len(taken) + 3) if (name := f"Carer {n}") not in taken)
            named = (name for half in self._halves for name in half.pinned)
            names = [*orders, *islice(idle, len(self._halves)), *(" ".join(n.split()).title() for n in named)]
        return [
            Slack(situation, name, orders.get(name, ()), self._starts, self._fixed)
            for name in dict.fromkeys(names)
        ]

    def _able(self, *, full: bool = False) -> list[Slack]:
        """The shifts that may go and have room for another visit, or those that lack only the room."""
        return [
            slack
            for slack in self._slacks
            if not slack.outset.absent
            and slack.is_full == full
            and any(not bar(slack.outset.shift, half) for half in self._halves)
        ]

    def _within(self, moved_min: int = 0) -> Span:
        """The starts that its window leaves, when moved, and that the calls linked to it could allow."""
        resolved, visit, started = self._resolved, self._visit, self._situation.started
        opens = max(resolved.window(visit)[0] + moved_min, resolved.not_before(visit))
        closes = resolved.deadline(visit) + moved_min
        for other, least, most in self._situation.gaps(visit):
            span = (started[other],) * 2 if other in started else self._spans.get(other)
            # How a patient's calls are spaced depends on their windows, so a move may loosen it.
            is_firm = not moved_min or other == visit.after or resolved.visits[other].after == visit.id
            if span and is_firm:
                opens, closes = max(opens, span[0] - most), min(closes, span[1] - least)
        return opens, closes

    def _seats(self, within: Span, slacks: Sequence[Slack] | None = None, grant: int = 0) -> list[_Seat]:
        return [
            _Seat(opening, slack.outset.shift, grant)
            for slack in (self._able() if slacks is None else slacks)
            for opening in slack.openings(self._visit, within)
        ]

    def _teams(self, seats: list[_Seat]) -> list[_Team]:
        """Those that need least granted come first, and then those that move other visits least."""
        teams: Iterable[_Team] = ((seat,) for seat in seats)
        if len(self._halves) == 2:
            seats = sorted(seats, key=lambda seat: _upset((seat,)))
            plain, granted = ([seat for seat in seats if bool(seat.grant) == kind] for kind in (False, True))
            teams = (
                next((team for team in permutations(pair) if self._may_go(team)), pair)
                for pair in combinations([*plain[:_MOST_PAIRED], *granted[: 2 * _MOST_PAIRED]], 2)
                if _shared(pair)[0] <= _shared(pair)[1] and pair[0].shift.carer != pair[1].shift.carer
            )
        return sorted(filter(self._may_go, teams), key=_upset)

    def _granted(self, seats: list[_Seat]) -> list[_Team]:
        return [team for team in self._teams(seats) if any(seat.grant for seat in team)]

    def _may_go(self, team: _Team) -> bool:
        return not any(bar(seat.shift, half) for seat, half in zip(team, self._halves, strict=True)) and all(
            any(is_among(seat.shift, (name,)) for seat in team) for name in self._visit.pinned
        )

    def _orders(self, situation: Situation[Travel], team: _Team) -> Orders:
        """Every visit is promised the start that it has."""
        orders, names = situation.orders(), _shift_names(situation, team)
        visits = dict(orders.visits)
        for name, seat, half in zip(names, team, self._halves, strict=True):
            order, position = visits.get(name, ()), seat.opening.position
            visits[name] = [*order[:position], half.id, *order[position:]]
        return Orders(
            visits, {name: leg for name, leg in orders.rests.items() if name not in names}, orders.promised
        )

    def _is_in_time(self, situation: Situation[Travel], orders: Orders, team: _Team) -> bool:
        """The team's rounds alone are tried first, which is much quicker."""
        own = Orders({name: orders.visits[name] for name in _shift_names(situation, team)})
        return all(
            _overrun_min(Timing(situation, part)) <= self._overrun_min
            for part in (own, orders._replace(promised={}))
        )

    def _is_within_hours(self, situation: Situation[Travel], orders: Orders, team: _Team) -> bool:
        """As far as a carer's own rounds show."""
        for seat in team:
            shifts = situation.resolved.shifts_of(seat.shift.carer)
            if (most := shifts[0].max_paid_min) is not None and (
                "max-hours",
                shifts[0].carer,
                None,
            ) not in self._known:
                own = Orders(
                    {shift.name: orders.visits[shift.name] for shift in shifts if shift.name in orders.visits}
                )
                if sum(round_.paid_min for round_ in timetable(situation, own, shapes=False)) > most:
                    return False
        return True

    def _tried(self, day: Day | None, team: _Team, words: str, minutes: float) -> _Found | None:
        old = self._plan
        if day is None:
            return None
        situation = Situation(day, self._travel, old, _carers(team))
        orders = self._orders(situation, team)
        if not (self._is_within_hours(situation, orders, team) and self._is_in_time(situation, orders, team)):
            return None
        self._checks_left -= 1
        # Keeping every start can cost paid time that someone has not got. Those chosen by hand always stay.
        chosen = {id_: start for id_, start in orders.promised.items() if id_ in self._fixed}
        for promised in (orders.promised, chosen):
            plan = assemble(situation, orders._replace(promised=promised))
            broken, starts = violations(plan, self._travel), starts_by_visit(plan)
            new = {
                fault.rule for fault in broken if (fault.rule, fault.carer, fault.visit_id) not in self._known
            }
            if new != {"max-hours"} or old.replanned_at is not None:
                break
        if new or any(starts[id_] != self._starts[id_] for id_ in self._fixed):
            return None
        plan = replace(
            plan,
            warnings=(*(Note("broken-rule", message=fault.message) for fault in broken), *plan.warnings),
            changes=changes_since_replan(old, plan),
            _history=replace(plan._history, by_hand=old._history.by_hand),
        )
        return _Found(minutes, Remedy(words, succeeding(old, plan)))


def _overrun_min(timing: Timing) -> float:
    return sum(times.unlawful_min for times in timing.times.values())


def _is_worth_retrying(attempt: int) -> bool:
    return attempt <= 4 or attempt.bit_count() == 1 or attempt % 6 == 0


def _shared(team: _Team) -> Span:
    return max(seat.opening.first for seat in team), min(seat.opening.last for seat in team)


def _upset(team: _Team) -> tuple[float, ...]:
    """What is granted, the minutes by which other visits must move, and the detour."""
    first, last = _shared(team)
    calm_from, calm_to = max(s.opening.calm[0] for s in team), min(s.opening.calm[1] for s in team)
    pushed_min = max(0, max(first, calm_from) - min(last, calm_to))
    return sum(seat.grant for seat in team), pushed_min, sum(seat.opening.detour_min for seat in team)


def _places(team: _Team) -> frozenset[tuple[str, int]]:
    return frozenset((seat.opening.shift, seat.opening.position) for seat in team)


def _carers(team: Iterable[_Seat]) -> list[str]:
    return [seat.shift.carer for seat in team]


def _shift_names(situation: Situation[Travel], team: _Team) -> list[str]:
    """In an edited day, where a name may hold other hours."""
    return [situation.resolved.shifts_of(seat.shift.carer)[seat.shift.number].name for seat in team]


def _joined(parts: Iterable[str]) -> str:
    """ "Extend Bo to 14:30 and extend Cy to 14:45". One alone keeps its kind and facts."""
    notes = list(parts)
    return (
        notes[0] if len(notes) == 1 else listing(chain(notes[:1], (n[0].lower() + n[1:] for n in notes[1:])))
    )
