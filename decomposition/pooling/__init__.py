"""Methods for pooled transport."""
