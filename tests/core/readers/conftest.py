import warnings

import pytest

import pfsnm


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name and read it.  `warns` is the one warning expected."""

    def save_and_read(data, name="model.mps", warns=None, **options):
        path = tmp_path / name
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        if warns:
            with pytest.warns(pfsnm.InputWarning, match=warns) as caught:
                problem = pfsnm.read(path, **options)
            assert len(caught) == 1
            return problem
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return pfsnm.read(path, **options)

    return save_and_read
