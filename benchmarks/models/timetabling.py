"""People, cars and matches in numbered slots."""

from __future__ import annotations

from collections import Counter
from itertools import combinations, pairwise
from random import Random

from benchmarks.models.modeller import Modeller

_OFF, _EARLY, _LATE, _NIGHT = range(4)


def roster(m: Modeller, random: Random, nurses: int, days: int) -> None:
    """Three shifts to cover, with rules on rest and workload, against the nurses' dislikes."""
    shifts = [[m.choice(4) for _ in range(days)] for _ in range(nurses)]
    for day in range(days):
        for shift, share in ((_EARLY, 0.28), (_LATE, 0.23), (_NIGHT, 0.15)):
            m.add(sum(row[day].takes[shift] for row in shifts) >= round(share * nurses))
    for row in shifts:
        off = [day.takes[_OFF] for day in row]
        m.add(sum(off) >= 2 * days // 7)
        m.add(sum(off) <= 3 * days // 7)
        m.add(sum(day.takes[_NIGHT] for day in row) <= days // 4)
        for today, tomorrow in pairwise(row):
            for first, second in ((_LATE, _EARLY), (_NIGHT, _EARLY), (_NIGHT, _LATE)):
                m.clause([m.negation(today.takes[first]), m.negation(tomorrow.takes[second])])
        for day in range(days - 5):
            m.clause(off[day : day + 6])
        for day in range(days - 2):  # no working day stands alone
            m.clause([m.negation(off[day]), off[day + 1], m.negation(off[day + 2])])
    m.minimize(sum(day.of([0, *random.choices(range(6), k=3)]) for row in shifts for day in row))


def car_sequencing(m: Modeller, random: Random, cars: int) -> None:
    """At most p of any q cars in a row have an option. The demand is that of a hidden, nearly full sequence."""
    rules = [(1, 2), (2, 3), (1, 3), (2, 5), (1, 5)]
    hidden: list[tuple[int, ...]] = []
    for _ in range(cars):
        room = [sum(car[option] for car in hidden[1 - q :]) < p for option, (p, q) in enumerate(rules)]
        hidden.append(tuple(int(fits and random.random() < 0.85) for fits in room))
    demands = sorted(Counter(hidden).items())
    slots = [m.choice(len(demands)) for _ in range(cars)]
    for k, (_, demand) in enumerate(demands):
        m.add(sum(slot.takes[k] for slot in slots) == demand)
    for option, (p, q) in enumerate(rules):
        has = [m.boolean() for _ in slots]
        for flag, slot in zip(has, slots, strict=True):
            m.add(flag == slot.of([options[option] for options, _ in demands]))
        for first in range(cars - q + 1):
            m.add(sum(has[first : first + q]) <= p)


def sports(m: Modeller, random: Random, teams: int) -> None:
    """A round robin with given venues and a cost for each date. Nobody is at home, or away, thrice in a row."""
    rounds = teams - 1
    dates = {(a, b) if (a + b) % 2 else (b, a): m.choice(rounds) for a, b in combinations(range(teams), 2)}
    for team in range(teams):
        own = [date for match, date in dates.items() if team in match]
        for k in range(rounds):
            m.add(sum(date.takes[k] for date in own) == 1)
        for side in range(2):
            same = [date for match, date in dates.items() if match[side] == team]
            for first in range(rounds - 2):
                m.add(sum(date.takes[k] for date in same for k in range(first, first + 3)) <= 2)
    m.minimize(sum(date.of(random.choices(range(20), k=rounds)) for date in dates.values()))
