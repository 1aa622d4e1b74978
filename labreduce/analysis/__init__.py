"""An experiment applied to a clean dataset: results, and the findings that every experiment shares."""
