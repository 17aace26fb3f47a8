"""Models small enough to solve by hand, for the tests of the command and of solution files."""

# Maximise 3 chairs + 5 tables + stools, with chairs ≤ 4, 2 tables + stools ≤ 12 and
# 3 chairs + 2 tables + 2 stools ≤ 18.  The optimum is 36, at (2, 6, 0), with duals (0, 1.5, 1).
SHOP = """\
NAME SHOP
OBJSENSE
    MAX
ROWS
 N profit
 L frames
 L wood
 L hours
COLUMNS
    chairs profit 3 frames 1
    chairs hours 3
    tables profit 5 wood 2
    tables hours 2
    stools profit 1 wood 1
    stools hours 2
RHS
    rhs frames 4 wood 12
    rhs hours 18
ENDATA
"""

# `orders` asks for more than `hours` allows.
INFEASIBLE = (
    SHOP.replace(" L hours", " L hours\n G orders")
    .replace("chairs hours 3", "chairs hours 3 orders 1")
    .replace("tables hours 2", "tables hours 2 orders 1")
    .replace("stools hours 2", "stools hours 2 orders 1")
    .replace("rhs hours 18", "rhs hours 18 orders 50")
)

# Only `tables` and `stools` appear in `wood`, and nothing else limits them from above.
UNBOUNDED = SHOP.replace(" L wood\n L hours", " G wood\n G hours")
