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
        "slope": -0.274,
        "head_start_days": 17.0,
        "hazard": 0.0513,
        "ageing_hazard": 2.23,
        "ageing_days": 566.0,
        "ageing_sharpness": 3.0,
        "falls": [1.88, 4.2, 11.7],
        "fall_chances": [0.426, 0.314, 0.259],
        "lingering_share": 0.0256,
        "lingering_fall": 2.58,
        "roughness_chances": [0.3, 0.4, 0.3],
        "trend_spread": 1.34,
        "trend_length": 1.5,
        "variation_spreads": [0.583, 0.542, 0.504],
        "variation_length": 0.119,
        "burst_spreads": [0.376, 0.784, 1.63],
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
        "slope": -0.631,
        "head_start_days": 23.8,
        "hazard": 0.0477,
        "ageing_hazard": 1.87,
        "ageing_days": 1350.0,
        "ageing_sharpness": 3.0,
        "falls": [1.64, 4.38, 16.1],
        "fall_chances": [0.474, 0.305, 0.221],
        "lingering_share": 0.0313,
        "lingering_fall": 2.06,
        "roughness_chances": [0.3, 0.4, 0.3],
        "trend_spread": 0.598,
        "trend_length": 1.5,
        "variation_spreads": [0.363, 0.532, 0.78],
        "variation_length": 0.0745,
        "burst_spreads": [0.367, 0.751, 1.54],
    },
}
