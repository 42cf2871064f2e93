"""The constants of the life cycle, as benchmarks/learning/life_cycle.py learned them.

Spreads are of the log rate, with one for each roughness, and lengths are in log age. Falls are powers of age.
"""

from __future__ import annotations

from collections.abc import Mapping

from .life_cycle import Constants

CONSTANTS: Mapping[str, Constants] = {
    "effort": {
        "slope": -0.646,
        "head_start_days": 23.2,
        "hazard": 0.04,
        "ageing_hazard": 1.85,
        "ageing_days": 1470.0,
        "ageing_sharpness": 3.0,
        "falls": [1.63, 4.3, 15.4],
        "fall_chances": [0.407, 0.32, 0.273],
        "lingering_share": 0.0315,
        "lingering_fall": 2.06,
        "roughness_chances": [0.3, 0.4, 0.3],
        "trend_spread": 0.587,
        "trend_length": 1.5,
        "variation_spreads": [0.349, 0.524, 0.785],
        "variation_length": 0.0761,
        "burst_spreads": [0.4, 0.742, 1.37],
    },
    "release": {
        "slope": -0.178,
        "head_start_days": 17.6,
        "hazard": 0.066,
        "ageing_hazard": 1.99,
        "ageing_days": 264.0,
        "ageing_sharpness": 1.81,
        "falls": [2.25, 5.81, 40.2],
        "fall_chances": [0.34, 0.28, 0.379],
        "lingering_share": 0.0272,
        "lingering_fall": 2.02,
        "roughness_chances": [0.3, 0.4, 0.3],
        "trend_spread": 1.06,
        "trend_length": 1.2,
        "variation_spreads": [0.538, 0.492, 0.45],
        "variation_length": 0.193,
        "burst_spreads": [0.372, 0.584, 0.919],
    },
    "test-phase": {
        "slope": -0.321,
        "head_start_days": 17.7,
        "hazard": 0.0543,
        "ageing_hazard": 2.18,
        "ageing_days": 542.0,
        "ageing_sharpness": 3.0,
        "falls": [1.8, 3.97, 11.0],
        "fall_chances": [0.412, 0.328, 0.259],
        "lingering_share": 0.0243,
        "lingering_fall": 2.6,
        "roughness_chances": [0.3, 0.4, 0.3],
        "trend_spread": 1.31,
        "trend_length": 1.5,
        "variation_spreads": [0.561, 0.525, 0.492],
        "variation_length": 0.117,
        "burst_spreads": [0.357, 0.743, 1.55],
    },
    "project": {
        "slope": 0.0263,
        "head_start_days": 3.02,
        "hazard": 0.0153,
        "ageing_hazard": 2.53,
        "ageing_days": 4370.0,
        "ageing_sharpness": 3.0,
        "falls": [4.37, 13.4, 48.5],
        "fall_chances": [0.137, 0.35, 0.513],
        "lingering_share": 0.0147,
        "lingering_fall": 4.44,
        "roughness_chances": [0.3, 0.4, 0.3],
        "trend_spread": 0.625,
        "trend_length": 1.5,
        "variation_spreads": [0.339, 0.712, 1.5],
        "variation_length": 0.385,
        "burst_spreads": [0.386, 0.669, 1.16],
    },
}
