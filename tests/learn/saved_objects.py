"""Objects that users pickle and that no simulation holds. objects-1.pickle has them as Simwright 1.0.0 made them."""

import simwright as sw
from simwright import learn


def world():
    pays = {("red", 0): (1, -1), ("red", 1): (1, -1), ("green", 0): (-1, 1), ("green", 1): (-1, 1)}
    table = {state: {act: [(1, None, row[act], True)] for act in (0, 1)} for state, row in pays.items()}
    return learn.TableEnvironment(table, dict.fromkeys(table, 0.25))


def objects():
    states = list(world().table)
    open_model = learn.loop(learn.Agent(2), world())
    rules = learn.Rules.parse("IF heat=high THEN worn=yes, CF=80%. IF worn=yes THEN action=stop")
    classified = learn.loop(learn.Classifier(2, ["light", "noise"]), world())
    played = learn.pettingzoo_env(open_model, states=states)
    played.reset(seed=0)
    return {
        "functions": [getattr(learn, name) for name in sorted(learn.__all__)],
        "gymnasium": learn.gym_env(open_model, states=states),
        "pettingzoo": played,
        "inference": rules.infer({"heat": "high"}),
        "selection": learn.select_features(classified, episodes=40, population=2, generations=1, evaluations=4),
        "slot": learn.algorithms(2, explore=learn.linear(sw.Range(0.2, 0.5), 0, 9)),
        "solution": learn.value_iteration(open_model),
    }
