from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def known():
    """The folder of real files with known answers. It lies beside the checkout, if anywhere."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data" / "known"
    if not folder.is_dir():
        pytest.skip("../shared/data/known is not there")
    return folder
