"""The numbers in Lee and Seo's paper, by our names for its methods and conditions."""

NOMINAL = "no perturbation"
_CONDITIONS = (NOMINAL, *(f"{loss_db} dB" for loss_db in range(1, 6)), "DGPS", "GPS", "eLoran")

SEARCH_TIME_80_S: dict[str, dict[str, float]] = {
    "rigidity": dict(zip(_CONDITIONS, (39.0, 44.6, 45.1, 47.9, 50.7, 52.9, 39.4, 39.9, 41.5), strict=True)),
    "ppo": dict(zip(_CONDITIONS, (32.3, 35.3, 42.3, 49.3, 53.6, 57.2, 36.2, 36.5, 55.0), strict=True)),
    "ppo-dr": dict(zip(_CONDITIONS, (31.6, 33.9, 36.0, 37.6, 41.4, 44.7, 32.4, 32.7, 41.4), strict=True)),
    "d-optimal, alone": {NOMINAL: 58.1, "DGPS": 57.8, "GPS": 60.6, "eLoran": 63.0},
}
SEARCH_TIME_90_S = {"rigidity": 47.6, "d-optimal, alone": 68.8}

# By K. The rise is that of the mean RMSE over time, against keeping every vertex.
RMSE_RISE = {2: 0.079, 6: 0.018, 10: 0.012}
OBJECTIVE_MS = {2: 0.29, 6: 0.66, 10: 2.6, 16: 6.2, 20: 8.8}

# Mean, deviation, 95th and 99th percentile of an epoch after 20 s: MATLAB on a 2.3 GHz Xeon E5-2699.
STAGE_MS = {
    "MLE": (105.16, 6.90, 117.96, 123.42),
    "headings": (700.14, 8.69, 712.34, 717.28),
    "heap": (1.00, 0.10, 1.05, 1.10),
    "total": (806.29, 12.32, 826.75, 834.98),
}
