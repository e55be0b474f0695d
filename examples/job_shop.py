"""Fisher and Thompson's job shop ft06: six jobs each visit six machines, in an order of their own."""

import numpy as np

import hybrid

machine = np.array(
    [
        [2, 0, 1, 3, 5, 4],
        [1, 2, 4, 5, 0, 3],
        [2, 3, 5, 0, 1, 4],
        [1, 0, 2, 3, 4, 5],
        [2, 1, 4, 5, 0, 3],
        [1, 3, 5, 0, 4, 2],
    ]
)
duration = np.array(
    [
        [1, 3, 6, 7, 3, 6],
        [8, 5, 10, 10, 10, 4],
        [5, 4, 8, 9, 1, 7],
        [5, 5, 5, 3, 8, 9],
        [9, 3, 5, 4, 3, 1],
        [3, 3, 9, 10, 4, 1],
    ]
)

m = hybrid.Model()
start = m.int_vars(duration.shape, 0, duration.sum(), name="start")
end = start + duration
m.add(end[:, :-1] <= start[:, 1:])
for number in np.unique(machine):
    m.add(hybrid.NoOverlap(start[machine == number], duration[machine == number]))
m.minimize(hybrid.Max(end[:, -1]))

result = hybrid.solve(m, time_limit=60)
print(f"{result.status}: all is done at {result.objective}, with the start times\n{result[start]}")
