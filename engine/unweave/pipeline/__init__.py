"""How a run is carried out: checks, the plan, blocks, corrections, splits and reports."""
