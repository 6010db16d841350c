"""What each kind of error weighs. benchmarks/calibrate.py writes this file."""

# Of the posterior variance, by method. Any other takes that of "".
OVERLAP = {
    "": 1.0,
    "spatial": 2.5,
    "studio": 1.2,
    "song": 2.0,
    "room": 1.0,
    "hall": 2.0,
    "moving": 1.4,
    "turns": 3.3,
    "harmonic": 4.0,
}
OTHERS = {"residual": 0.66, "missed": 0.3, "doubtful": 0.1, "unsuited": 0.4}
