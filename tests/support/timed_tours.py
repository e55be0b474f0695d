"""Small random tours with time windows, and their solutions by enumeration."""

import itertools

import numpy as np

import hybrid


def random_times(rng, count):
    """Travel times that ignore the triangle inequality, often zero; windows round a random tour, or just off it."""
    longest = rng.choice([1, 4, 20, 20])
    travel = np.array([[rng.randint(0, longest) for _ in range(count)] for _ in range(count)], np.int64)
    if rng.random() < 0.3:
        travel = np.minimum(travel, travel.T)
    width = rng.choice([1, 2, 4, 12]) * longest
    earliest, latest = np.zeros((2, count), np.int64)
    time = 0
    for tail, head in itertools.pairwise([0, *rng.sample(range(1, count), count - 1), 0]):
        time += travel[tail, head] + rng.choice([0, 0, rng.randint(0, longest)])
        earliest[head], latest[head] = time - rng.randint(0, width), time + rng.randint(0, width)
    if rng.random() < 0.2:
        latest[rng.randrange(count)] -= width
    return travel, earliest, latest


def timely_tours(travel, earliest, latest):
    """The successors and the start times of every feasible tour."""
    count = len(travel)
    found = []

    def extend(tail, time, left, successors, starts):
        for head in left or [0]:
            start = max(time + travel[tail][head], earliest[head])
            if start <= latest[head]:
                successors[tail], starts[head] = head, start
                if head:
                    extend(head, start, [city for city in left if city != head], successors, starts)
                else:
                    found.append((tuple(successors), tuple(starts)))

    extend(0, 0, list(range(1, count)), [0] * count, [0] * count)
    return found


def timed_model(travel, earliest, latest, *, with_starts=False):
    model = hybrid.Model()
    count = len(travel)
    successors = model.int_vars(count, 0, count - 1)
    starts = model.int_vars(count, 0, None) if with_starts else None
    model.add(hybrid.TimeWindows(successors, travel, earliest, latest, starts=starts))
    return model, successors, starts


def length(costs, successors):
    """Of a tour of numbers or of variables."""
    return sum(
        hybrid.Element(row, head) if isinstance(head, hybrid.Expression) else row[head]
        for row, head in zip(costs, successors, strict=True)
    )
