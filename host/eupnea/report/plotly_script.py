"""The chart script inside the plotly package, found without the cost of importing it."""

import importlib.util
from pathlib import Path

from eupnea.errors import EupneaError


def plotly_script() -> Path:
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise EupneaError("charts need the plotly package: install eupnea again")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
