import pfsnm

problem = pfsnm.read("docs/examples/bakery.mps")
pfsnm.write(problem, "bakery.lp")
again = pfsnm.read("bakery.lp")
assert abs(pfsnm.solve(again).objective - pfsnm.solve(problem).objective) < 1e-4
