"""Figures from Forbes, Harris, Jansen, van der Schoot and Taimre (doi 10.1016/j.ejor.2023.07.032).

Each spread is the mean, least and greatest of a column in one of their tables.
"""

from .tables import Spread

TYPE_B_OBJECTIVE = Spread(50.05, 9, 147)
TYPE_B_SECONDS = {
    "Benders": Spread(0.0669, 0.0044, 1.1238),
    "IP": Spread(640.9, 56.6, 2568.7),
    "IPf": Spread(38.4, 28.6, 56.2),
}

NURSING_SECONDS = {
    1: Spread(1.805, 0.24, 3.63),
    10: Spread(5.457, 2.13, 7.95),
    100: Spread(54.324, 36.17, 78.14),
}
NURSING_OBJECTIVE = {100: Spread(772.621, 736.71, 815.97)}
CROSS_VALIDATION = Spread(0.0130, 0, 0.046)

AIRPORT_OBJECTIVE = {40: Spread(8441.305, 8418.309, 8465.96)}
AIRPORT_SECONDS = {40: Spread(280.919, 243.797, 328.748)}
