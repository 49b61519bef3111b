"""The breathing methods that only the host runs: `zones`, `weighted`, and the two combined.

After US 2019/0261890 A1 [0033-0038] and [0044-0059]. Departures from the text: the windows are
31 s, and `weighted` gives nothing when the estimators that it would blend disagree.
"""

from functools import partial

import numpy as np

from eupnea.analysis.breath import zoned_weighted_tables
from eupnea.analysis.breath.zoned_weighted_parts import AGREEMENT_BPM, SPLIT_BIN, View
from eupnea_node.vitals.breath.baseline import LEAST_SWING, Baseline
from eupnea_node.vitals.breath.modulations import Modulations
from eupnea_node.vitals.breath.spectra import FIRST_BIN
from eupnea_node.vitals.estimator import Estimator
from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.reading import NO_RHYTHM, PPG, Reading, absent, present

_LEAST_SHARE = 0.45


class ZonedOrWeighted(Estimator):
    """Quality is the peaks' share of the power that was searched."""

    model = zoned_weighted_tables.MODEL
    lag_s = 16

    def __init__(self, zoned: bool, weighted: bool, front: FrontEnd) -> None:
        super().__init__(front)
        self._zoned = zoned
        self._weighted = weighted
        self._baseline = Baseline(front)
        self._modulations = Modulations(front)

    def reset(self) -> None:
        self._baseline.reset()
        self._modulations.reset()

    def read(self) -> Reading:
        self._modulations.update()
        if reason := self._baseline.update():
            return absent(reason)
        view = View.of(self._baseline, self._modulations)
        if np.sqrt(view.direct_power[FIRST_BIN : view.end_bin].max()) < LEAST_SWING:
            return absent(NO_RHYTHM)

        zone_weights, table = self.model
        first, end = FIRST_BIN, view.end_bin
        if self._zoned:
            is_low = view.zone_inputs() @ zone_weights > 0
            first, end = (SPLIT_BIN - 1, end) if is_low else (first, SPLIT_BIN + 1)
        row, column = view.cell()
        weights = np.array(table[row][column] if self._weighted else (1,))
        used = np.flatnonzero(weights)
        estimates = np.array([view.estimate(int(which), first, end) for which in used])
        rate, share = np.average(estimates, axis=0, weights=weights[used])
        if share < _LEAST_SHARE or np.ptp(estimates[:, 0]) > AGREEMENT_BPM:
            return absent(NO_RHYTHM)
        return present(rate, share, PPG)


HOST_RESP_METHODS = {
    "zones": ((PPG, partial(ZonedOrWeighted, True, False)),),
    "weighted": ((PPG, partial(ZonedOrWeighted, False, True)),),
    "zones+weighted": ((PPG, partial(ZonedOrWeighted, True, True)),),
}
