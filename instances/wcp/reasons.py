"""The one way in which a clustering instance can have no plan."""

from depotlab.instances.wcp.data import Data
from depotlab.runtime.text import counted


def reasons(data: Data) -> list[str]:
    if data.clusters <= len(data.sites):
        return []
    return [f"{data.clusters:,} clusters need a hub each, but the instance has only {counted(len(data.sites), 'site')}"]
