"""Which warehouses to open, and what share of each customer's demand each one should ship."""

import numpy as np

import hybrid

rent = np.array([400, 300.5, 520, 350])
capacity = np.array([60, 45, 80, 50])
demand = np.array([18, 25, 12, 30, 16, 21])
freight = np.array(  # for one unit, from each warehouse to each customer
    [
        [2.0, 4.5, 5.0, 7.5, 6.0, 9.0],
        [6.5, 2.5, 3.0, 5.0, 8.0, 7.0],
        [7.0, 6.0, 4.5, 2.0, 3.5, 4.0],
        [9.5, 8.0, 6.0, 4.5, 2.5, 1.5],
    ]
)

m = hybrid.Model()
is_open = m.bool_vars(len(rent), name="open")
shipped = m.float_vars(freight.shape, 0, demand, name="shipped")
m.add(shipped.sum(axis=0) == demand)
m.add(shipped.sum(axis=1) <= capacity * is_open)
for warehouse, row in enumerate(shipped):
    m.add(row.sum() >= capacity[warehouse] / 2, only_if=is_open[warehouse])
m.minimize(rent @ is_open + (freight * shipped).sum())

result = hybrid.solve(m, time_limit=60)
print(f"{result.status}: cost {result.objective:.2f}, open {np.flatnonzero(result[is_open]).tolist()}")
print(result[shipped].round(2))
