"""The two baselines that the papers compare with."""
