"""From a goal to its suggestions: the portfolio, the race, the clock and checking."""
