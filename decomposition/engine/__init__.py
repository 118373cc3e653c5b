"""The parts of an exact method that know no problem: branch and bound, subgradient ascent and master LPs."""
