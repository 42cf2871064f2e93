"""The constants of the life cycle, as benchmarks/learning/life_cycle.py learned them.

Spreads are of the log rate, with one for each roughness, and lengths are in log age. Falls are powers of age.
"""

from __future__ import annotations

from collections.abc import Mapping

from .life_cycle import Constants

CONSTANTS: Mapping[str, Constants] = {
    "release": {
        "slope": -0.227,
        "head_start_days": 29.5,
        "hazard": 0.0554,
        "ageing_hazard": 1.86,
        "ageing_days": 229.0,
        "ageing_sharpness": 1.88,
        "falls": [2.26, 5.14, 36.2],
        "fall_chances": [0.408, 0.293, 0.3],
        "lingering_share": 0.0261,
        "lingering_fall": 1.92,
        "roughness_chances": [0.3, 0.4, 0.3],
        "trend_spread": 1.22,
        "trend_length": 1.22,
        "variation_spreads": [0.428, 0.481, 0.54],
        "variation_length": 0.195,
        "burst_spreads": [0.314, 0.573, 1.05],
    },
    "test-phase": {
        "slope": -0.1,
        "head_start_days": 23.2,
        "hazard": 0.0666,
        "ageing_hazard": 2.4,
        "ageing_days": 500.0,
        "ageing_sharpness": 3.0,
        "falls": [2.03, 4.44, 12.0],
        "fall_chances": [0.457, 0.307, 0.237],
        "lingering_share": 0.0245,
        "lingering_fall": 2.63,
        "roughness_chances": [0.3, 0.4, 0.29, 0.01],
        "trend_spread": 1.4,
        "trend_length": 1.5,
        "variation_spreads": [0.604, 0.525, 0.457, 2.5],
        "variation_length": 0.12,
        "burst_spreads": [0.321, 0.7, 1.53, 0.7],
    },
    "project": {
        "slope": 0.0327,
        "head_start_days": 3.92,
        "hazard": 0.0175,
        "ageing_hazard": 2.53,
        "ageing_days": 5320.0,
        "ageing_sharpness": 3.0,
        "falls": [3.45, 10.1, 39.1],
        "fall_chances": [0.162, 0.347, 0.492],
        "lingering_share": 0.0174,
        "lingering_fall": 3.66,
        "roughness_chances": [0.3, 0.4, 0.3],
        "trend_spread": 0.633,
        "trend_length": 1.5,
        "variation_spreads": [0.321, 0.685, 1.46],
        "variation_length": 0.385,
        "burst_spreads": [0.35, 0.665, 1.26],
    },
    "effort": {
        "slope": -0.775,
        "head_start_days": 34.1,
        "hazard": 0.0376,
        "ageing_hazard": 1.73,
        "ageing_days": 1500.0,
        "ageing_sharpness": 3.0,
        "falls": [1.88, 5.36, 20.6],
        "fall_chances": [0.405, 0.336, 0.26],
        "lingering_share": 0.0307,
        "lingering_fall": 2.08,
        "roughness_chances": [0.3, 0.4, 0.29, 0.01],
        "trend_spread": 0.9,
        "trend_length": 1.5,
        "variation_spreads": [0.341, 0.48, 0.677, 2.5],
        "variation_length": 0.0608,
        "burst_spreads": [0.393, 0.762, 1.48, 0.762],
    },
}
