"""The parts of an exact method that suit any problem: branch and bound, subgradient ascent and master LPs."""
