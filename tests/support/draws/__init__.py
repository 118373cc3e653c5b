"""For each problem, the tiny instances of the differential test."""
