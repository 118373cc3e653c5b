"""Methods that call a MIP or LP as an oracle."""
