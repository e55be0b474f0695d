"""The shortest round trip through twelve stops, with side constraints on their order."""

import numpy as np

import hybrid

stops = np.array(
    [
        (0, 0),
        (2, 9),
        (5, 3),
        (9, 8),
        (12, 1),
        (14, 10),
        (17, 5),
        (20, 12),
        (22, 2),
        (11, 15),
        (4, 16),
        (18, 18),
    ]
)
distance = np.linalg.norm(stops[:, None] - stops, axis=2).round(1)
count = len(stops)

m = hybrid.Model()
successor = m.int_vars(count, 0, count - 1, name="successor")
position = m.int_vars(count, 0, count - 1, name="position")
m.add(hybrid.Circuit(successor))
m.add(position[0] == 0)
for stop in range(count):
    m.add(position[successor[stop]] == position[stop] + 1, only_if=successor[stop] != 0)

m.add(position[9] < position[2])  # What is picked up at stop 9 is delivered at stop 2.
m.add(position[6] <= 3)  # Stop 6 is urgent.
m.add([successor[4] != 8, successor[8] != 4])  # A road is closed.
m.minimize(sum(hybrid.Element(distance[stop], successor[stop]) for stop in range(count)))

result = hybrid.solve(m, time_limit=60)
tour = np.argsort(result[position]).tolist()
print(f"{result.status}: length {result.objective}, by way of {tour}")
