import os
import shutil

import pytest


@pytest.fixture(params=["highs", "glpk"])
def solver(request):
    """Each solver in turn. Without GLPK its turns are skipped, except in CI, where they fail."""
    if request.param == "glpk" and not shutil.which("glpsol") and not os.environ.get("CI"):
        pytest.skip("GLPK is not installed: `glpsol` is not on the PATH")
    return request.param
