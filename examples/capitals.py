"""The shortest round trip through Europe's capitals, with the bound and the best tour closing in."""

from pathlib import Path

import hybrid
import problems

tour = problems.read(Path(__file__).with_name("capitals.csv"))
result = hybrid.solve(tour.model)

print(f"{'seconds':>8} {'bound':>12} {'best tour':>12}")
for seconds, best, bound in result.stats.history:
    print(f"{seconds:8.3f} {bound or 0:12,.1f} {'-' if best is None else format(best, ',.1f'):>12}")
print(f"\n{result.status}: {result.objective:,.1f} km\n")
print(" - ".join(tour.solution(result)))
assert result.status == "optimal"
