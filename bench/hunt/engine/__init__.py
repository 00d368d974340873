"""One budget, one climb and one shrinker, on which every stage of a hunt runs. They know nothing of what is scored."""
