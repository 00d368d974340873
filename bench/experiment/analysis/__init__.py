"""Turn checked outcomes into intervals for the optimum, ratios, verdicts and summaries."""
