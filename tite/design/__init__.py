"""Statistics, exact recursions, calibration and the Rule."""
