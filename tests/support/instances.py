"""A small file of each format, with its optimum worked out by hand."""

import numpy as np

TSPLIB = """\
NAME: box
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 40
3 30 0
4 0 40
EOF
"""

LATIN = """\
order 3
0 -1 -1
-1 -1 0
-1 0 1
"""

GAP = """\
2 3
1 2 3
4 4 4
2 2 2
1 1 1
4 3
"""

TSPTW = """\
4
0 1.1 5 2.2
1.1 0 1.2 5
5 1.2 0 1.3
2.2 5 1.3 0
0 100
0 50
0 5
6 50
# a remark
"""

MPS = """\
NAME          SMALL
ROWS
 N  cost
 L  cap
 G  need
COLUMNS
    M1        'MARKER'                 'INTORG'
    x         cost                -3   cap                  2
    x         need                 1
    M2        'MARKER'                 'INTEND'
    y         cost                -1   cap                  1
RHS
    rhs       cap                7.5   need                 1
BOUNDS
 UP bnd       x                   10
 UP bnd       y                    4
ENDATA
"""

LP = """\
Maximize
 profit: 3 x + y
Subject To
 cap: 2 x + y <= 7.5
 need: x >= 1
Bounds
 x <= 10
 y <= 4
General
 x
End
"""

PLACES = """\
name,x,y
Zürich,0,0
Besançon,3,4.5
Köln,3,0
Málaga,0,4.5
"""

TABLE = """\
,A,B,C,D
A,0,1,,9
B,7,0,2,8
C,,6,0,3
D,4,5,9,0
"""

JOB_SHOP = """\
2 3
0 3 1 2 2 2
1 4 0 1 2 3
"""

FLEXIBLE_SHOP = """\
2 2 1.5
2 2 1 3 2 5 1 2 2
2 1 1 4 2 1 2 2 1
"""

PROJECT = """\
************************************************************************
jobs (incl. supersource/sink ):  5
RESOURCES
  - renewable                 :  2   R
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           5
   4        1          1           5
   5        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     3       8    0
  3      1     4       6    1
  4      1     2       4    1
  5      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
   10   12
************************************************************************
"""

SHOP_SHEET = """\
Job,Machine,Duration
Gear,Lathe,3
Gear,Mill,2.5
Axle,Lathe,1
Axle,Mill,4
"""

SAMPLES = {
    "box.tsp": (TSPLIB, 140),
    "square.pls": (LATIN, None),
    "jobs.gap": (GAP, 7),
    "stops.tw": (TSPTW, 5.8),
    "small.mps": (MPS, -10.5),
    "small.lp": (LP, 10.5),
    "places.csv": (PLACES, 15),
    "table.csv": (TABLE, 10),
    "shop.jsp": (JOB_SHOP, 10),
    "shop.fjs": (FLEXIBLE_SHOP, 7),
    "project.sm": (PROJECT, 7),
    "orders.csv": (SHOP_SHEET, 7.5),
}


def contents(problem):
    """A problem's data without its name, in a form that compares with ==."""
    return {
        key: value.tolist() if isinstance(value, np.ndarray) else value
        for key, value in vars(problem).items()
        if key not in ("name", "presentation", "_built")
    }
