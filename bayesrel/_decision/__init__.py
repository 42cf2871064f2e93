"""Release times and forecasts, as array arithmetic on draws. A point estimate is one draw."""
