"""From a search's worst drafts to a readable case, a family in k, and a mean over seeds."""
