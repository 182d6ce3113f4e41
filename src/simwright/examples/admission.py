"""When should a workshop turn an order away?

Orders arrive at random, about one a day, and take about a day each. An order earns 12, and costs 1 for each day that
it spends in the shop. The obvious rule takes every order that can expect to earn more than it costs, which is up to
12 in the shop. It forgets that an order also delays those that come after it (Naor, "The regulation of queue size by
levying tolls", 1969). The agent decides at each arrival, and learns to stop at about 4.
"""

import simwright as sw
from simwright.blocks import Sink, Source, Station
from simwright.learn import Agent, Dispatcher, QLearning

ARRIVALS, SERVICES, PRICE, WAITING_COST = 1.0, 1.0, 12.0, 1.0
DISCOUNT = 0.98  # a day
CHOICES = ["admit", "refuse"]


def workshop(agent: Agent) -> sw.Coupled:
    desk = Dispatcher(
        CHOICES,
        agent,
        exits=["refuse"],
        state=lambda order, counts: counts["admit"],
        reward=lambda order, choice: PRICE if choice == "admit" else 0.0,
        reward_rate=lambda counts: -WAITING_COST * counts["admit"],
    )
    return sw.Coupled(
        {
            "orders": Source(sw.dist.exponential(rate=ARRIVALS)),
            "desk": desk,
            "shop": Station(sw.dist.exponential(rate=SERVICES)),
            "done": Sink(),
        },
        links=[
            ("orders.out", "desk.job"),
            ("desk.admit", "shop.job"),
            ("shop.out", "desk.admit_done"),
            ("shop.out", "done.job"),
        ],
    )


def obvious(orders: int) -> str:
    return "admit" if (orders + 1) / SERVICES * WAITING_COST <= PRICE else "refuse"


model = workshop(QLearning(CHOICES, discount=DISCOUNT, explore=0.3, rate=sw.learn.harmonic(power=0.6)))
fixed = workshop(Agent(CHOICES, obvious, discount=DISCOUNT))
episodes = 200
until = 1000


def score(run: sw.Run) -> float:
    """Profit a day"""
    return float(run["desk.agent"].total / run.duration)


if __name__ == "__main__":
    training = sw.train(model, episodes=episodes, until=until)
    print("Admits with", [orders for orders in range(8) if training.policy(orders) == "admit"], "orders in the shop")
    for name, shop in {"Learnt": training.model, "Obvious rule": fixed}.items():
        print(f"{name}: {sw.replicate(shop, score, runs=30, until=until)} a day")
