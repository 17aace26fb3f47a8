import numpy as np
import pytest
import scipy.sparse as sp

import pfsnm


def test_the_dot_product_is_the_trace_and_unpack_reverses_pack():
    A, B = np.random.default_rng(0).standard_normal((2, 4, 4))
    B += B.T
    assert pfsnm.pack(A) @ pfsnm.pack(B) == pytest.approx(np.trace(A @ B))
    assert np.allclose(pfsnm.unpack(pfsnm.pack([B, 2 * B])), [B, 2 * B])
    assert np.allclose(pfsnm.pack(sp.csr_array([[1, 2], [2, 3]])), [1, 2 * np.sqrt(2), 3])


def test_bad_input_is_named():
    with pytest.raises(pfsnm.InputError, match="square"):
        pfsnm.pack(np.ones((2, 3)))
    with pytest.raises(pfsnm.InputError, match=r"n\(n \+ 1\)/2"):
        pfsnm.unpack(np.ones(4))
    with pytest.raises(TypeError, match="real"):
        pfsnm.pack(1j * np.eye(2))
