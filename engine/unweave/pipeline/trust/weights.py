"""What each kind of error weighs. benchmarks/calibrate.py writes this file."""

# Of the posterior variance, by method. Any other takes that of "".
OVERLAP = {
    "": 3.5,
    "spatial": 4.6,
    "studio": 2.0,
    "song": 3.4,
    "room": 2.3,
    "hall": 6.1,
    "moving": 3.7,
    "turns": 3.9,
    "harmonic": 7.3,
    "periodic": 3.3,
}
OTHERS = {
    "residual": 0.34,
    "noise": 0.089,
    "doubtful": 0.24,
    "unsuited": 0.51,
}
