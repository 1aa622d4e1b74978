"""Many sessions at once: finding them, telling what is stale, running them apart, and the class summary."""
