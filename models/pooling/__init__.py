"""The formulation of pooled transport. The paper has none."""

from depotlab.models.pooling.tight import TIGHT

FORMULATIONS = {"tight": TIGHT}
