import os

# A failed stage of `auto` is an error here, where a user would get the plan and a warning.
os.environ["DEPOTLAB_STRICT"] = "1"
