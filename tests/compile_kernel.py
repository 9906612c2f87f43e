"""Fill numba's cache with every routine of the kernel."""

import tite
from tite.design.approaches import APPROACHES

rules = {name: tite.calibrate("pocock", 20, 0.2, window=30, approach=name) for name in APPROACHES}
tite.evaluate(rules, 0.2, accrual=100, p_dropout=0.1, replicates=2)
tite.evaluate_family({"A": rules["tite"]}, accrual=100, dependence=0.5, replicates=2)
held = tite.calibrate("pocock", 20, 0.2, window=30, approach="curtailed", hold_risk=0.3)
tite.evaluate(held, 0.2, accrual=100, replicates=2)
