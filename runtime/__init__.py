"""Clock, incumbent trace, progress events, a method's outcome, and errors."""
