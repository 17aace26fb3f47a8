"""Learn the tolls of a road network from the routes that drivers take.

Each driver takes the cheapest route across a grid of one-way roads, which is an LP.  A road costs
its delay on that day, which we see, plus a toll, which we do not.  The data are made up.

A route does not move when the tolls change a little, so its exact derivative is zero.  That of the
smoothed route, with `mu`, says which tolls to change.
"""

import numpy as np

import pfsnm

side, rng = 4, np.random.default_rng(0)
nodes = np.arange(side * side).reshape(side, side)
tails = np.append(nodes[:, :-1], nodes[:-1])
heads = np.append(nodes[:, 1:], nodes[1:])
roads = tails.size

# One unit of flow leaves the first node.  The last node's balance follows from the others.
balance = np.eye(nodes.size)[:-1, tails] - np.eye(nodes.size)[:-1, heads]
A, b = np.vstack([balance, -np.eye(roads)]), np.eye(1, len(balance) + roads)[0]
cones = [pfsnm.ZeroCone(len(balance)), pfsnm.NonnegativeCone(roads)]
solver = pfsnm.Solver(pfsnm.Problem(np.ones(roads), A, b, cones))


def route(costs):
    solver.update(q=costs)
    return solver.solve().x


def share_predicted(tolls, days):
    return np.mean([abs(route(delays + tolls) - taken).max() < 0.5 for delays, taken in days])


true_tolls = rng.uniform(0, 1, roads)
days = [(delays, route(delays + true_tolls)) for delays in rng.uniform(0, 2, (200, roads))]
training, held_out = days[:100], days[100:]

tolls = np.zeros(roads)
before = share_predicted(tolls, held_out)
for epoch in range(4):
    for delays, taken in training:
        miss = route(delays + tolls) - taken  # the gradient of ‖x - taken‖²/2
        tolls -= 0.2 / (1 + epoch) ** 2 * solver.backward(x=miss, mu=0.1).q
after = share_predicted(tolls, held_out)
print(f"routes predicted on days not trained on: {before:.0%} before, {after:.0%} after")
