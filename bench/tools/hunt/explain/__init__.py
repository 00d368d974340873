"""From a search's drafts to a readable case, a family in k, a mean over seeds, and a smallest counter-example."""
