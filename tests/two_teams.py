"""A small made-up desk, whose seniors take complaints first and help with orders."""

from simopt.models import Custom

ORDERS = {"name": "orders", "priority": 2, "durations": 6, "next": {"complaints": 0.2}}
COMPLAINTS = {"name": "complaints", "teams": ["senior"], "durations": 9}
POOLS = [{**ORDERS, "teams": ["junior"], "next": {}}, COMPLAINTS]


def desk(**changes):
    keys = {
        "start": "09:00",
        "end": "12:00",
        "scenarios": 20,
        "max_level": 3,
        "teams": [{"name": "junior", "hourly_cost": 18}, {"name": "senior", "hourly_cost": 30}],
        "queues": [ORDERS, COMPLAINTS],
        "demand": [
            {"kind": "rates", "queue": "orders", "per_hour": [8, 16, 10]},
            {"kind": "rates", "queue": "complaints", "per_hour": 2},
        ],
        "targets": [{"share": 0.8, "minutes": 3}],
    }
    return Custom(**keys | changes)
