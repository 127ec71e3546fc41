"""A criterion's test as a sentence that is completed from the datasets' own columns."""
