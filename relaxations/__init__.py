"""Arrays in, bounds out: the HiGHS LP, safe bounds, reduced costs and cut separation."""
