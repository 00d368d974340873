"""From checked outcomes to intervals, ratios, verdicts and summaries."""
