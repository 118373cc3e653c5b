"""Per problem: data, plan, checker, generator and file formats."""
