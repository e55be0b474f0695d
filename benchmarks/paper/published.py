"""Tables 1 and 2 as van Hoeve and Milano print them. Their times are from a 1 GHz Pentium."""

from __future__ import annotations

from typing import NamedTuple


class Entry(NamedTuple):
    seconds: float
    fails: int
    discrepancy: int


class Row(NamedTuple):
    lds: Entry | None
    """None where it ran out of its 900 s."""
    dbs: Entry


TOURS = {
    "gr17": Row(Entry(0.08, 36, 2), Entry(0.02, 3, 0)),
    "gr21": Row(Entry(0.16, 52, 3), Entry(0.01, 1, 0)),
    "gr24": Row(Entry(0.49, 330, 5), Entry(0.01, 4, 0)),
    "fri26": Row(Entry(0.16, 82, 2), Entry(0.01, 0, 0)),
    "bayg29": Row(Entry(8.06, 4412, 8), Entry(0.07, 82, 1)),
    "bays29": Row(Entry(2.31, 1274, 5), Entry(0.07, 43, 1)),
    "dantzig42": Row(Entry(0.98, 485, 1), Entry(0.79, 1317, 1)),
    "swiss42": Row(Entry(6.51, 2028, 4), Entry(0.08, 15, 0)),
    "hk48": Row(Entry(190.96, 35971, 11), Entry(0.23, 175, 1)),
    "brazil58": Row(None, Entry(0.72, 770, 1)),
}

# By order, holes, and whether the holes are balanced.
SQUARES = {
    (25, 238, True): Row(Entry(2.36, 668, 5), Entry(1.09, 746, 5)),
    (25, 239, True): Row(Entry(0.49, 15, 1), Entry(0.42, 2, 1)),
    (25, 240, True): Row(Entry(1.17, 179, 4), Entry(0.86, 893, 4)),
    (25, 241, True): Row(Entry(3.31, 772, 3), Entry(4.70, 3123, 4)),
    (25, 242, True): Row(Entry(2.41, 537, 3), Entry(1.80, 1753, 4)),
    (25, 243, True): Row(Entry(4.06, 1082, 4), Entry(3.96, 2542, 4)),
    (25, 244, True): Row(Entry(1.33, 214, 3), Entry(2.99, 2072, 4)),
    (25, 245, True): Row(Entry(9.40, 2308, 6), Entry(10.66, 12906, 7)),
    (25, 246, True): Row(Entry(2.01, 401, 5), Entry(2.22, 1029, 4)),
    (25, 247, True): Row(Entry(258.91, 69105, 6), Entry(11.66, 5727, 4)),
    (25, 248, True): Row(Entry(33.65, 6969, 5), Entry(0.68, 125, 2)),
    (25, 249, True): Row(Entry(212.76, 60543, 11), Entry(101.46, 85533, 8)),
    (25, 250, True): Row(Entry(2.45, 338, 2), Entry(0.83, 687, 3)),
    (30, 328, False): Row(Entry(273.53, 32538, 4), Entry(82, 14102, 3)),
    (30, 330, False): Row(Entry(21.79, 2756, 3), Entry(25.15, 5019, 3)),
    (30, 332, False): Row(Entry(235.40, 30033, 5), Entry(56.94, 9609, 3)),
    (30, 334, False): Row(Entry(4.18, 256, 2), Entry(6.09, 843, 2)),
    (30, 336, False): Row(Entry(1.73, 69, 2), Entry(0.76, 12, 1)),
    (30, 338, False): Row(Entry(49.17, 5069, 3), Entry(29.41, 8026, 3)),
    (30, 340, False): Row(Entry(1.68, 91, 2), Entry(0.81, 66, 2)),
    (30, 342, False): Row(Entry(28.40, 3152, 3), Entry(5.41, 600, 2)),
    (30, 344, False): Row(Entry(9.05, 605, 2), Entry(8.35, 1103, 2)),
    (30, 346, False): Row(Entry(2.15, 101, 2), Entry(3.76, 482, 2)),
    (30, 348, False): Row(Entry(43.80, 2658, 2), Entry(32.86, 2729, 2)),
    (30, 350, False): Row(Entry(1.16, 46, 1), Entry(0.80, 12, 1)),
    (30, 352, False): Row(Entry(5.10, 288, 2), Entry(0.95, 32, 1)),
}
