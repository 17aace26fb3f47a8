"""From the user's problem to the one that is iterated on, and back.

A new transform is a file with a `Transform` and a function that makes it, and a line in this list.
"""

from pfsnm.transform.arrange import arrange
from pfsnm.transform.balance import balance
from pfsnm.transform.centre import centre
from pfsnm.transform.chain import CHECKED, ITERATED, WHOLE, Level, Maker
from pfsnm.transform.flat import flatten
from pfsnm.transform.half import halve
from pfsnm.transform.noise import denoise
from pfsnm.transform.omission import omit
from pfsnm.transform.reduce import reduce_rows, reshape_cones
from pfsnm.transform.scale import scale

TRANSFORMS: list[Maker | Level] = [
    arrange,
    denoise,
    WHOLE,
    omit,
    halve,
    CHECKED,
    centre,
    balance,
    flatten,
    reshape_cones,
    reduce_rows,
    scale,
    ITERATED,
]
