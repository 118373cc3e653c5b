"""Remake the manual's pictures: python docs/images/remake.py"""

from pathlib import Path

import depotlab

HERE = Path(__file__).parent
DPI = 120
SEARCHED = {"pdp-small": "timeline", "sndp-small": "network", "ilrp-medium": "stock"}

depotlab.solve("wspsdp-medium", time_limit=60).plot().savefig(HERE / "wspsdp-map.png", dpi=DPI)
for example, kind in SEARCHED.items():
    figure = depotlab.solve(example, "search", iterations=200).plot(kind, title=False)
    figure.savefig(HERE / f"{example.partition('-')[0]}-{kind}.png", dpi=DPI)
