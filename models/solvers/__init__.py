"""The driver for HiGHS and SCIP. The solver process imports this package, so it stays empty."""
