"""Do two agents learn to cooperate in the prisoner's dilemma?

From Clymer, "Simulation-based engineering of complex systems using EXTEND+MFG+OpEMCSS" (2001), Figure 11. Each starts
with rules that answer cooperation with defection, and learns over 2,000 games. Rewarded by the sum of their payoffs
they come to cooperate; rewarded by their lead over the other, they both defect.
"""

import simwright as sw
from simwright.learn import Classifier
from simwright.process import Collect, Decide, Do, Goto, Process, Recall, Reward, Split, Store, Task

PLAYS = ["Cooperate", "Defect"]
FACTS = ["Agent1", "Agent2", "Past1", "Past2"]
RULES = """
Rule1:IF Agent{other}=Cooperate, THEN Agent{own}=Defect, CF=50%
Rule2:IF Agent{other}=Defect, THEN Agent{own}=Cooperate, CF=50%
"""
PAYOFFS = {"Cooperate": {"Cooperate": 3, "Defect": 0}, "Defect": {"Cooperate": 5, "Defect": 1}}
GOALS = {"win-win": "Pay{own} + Pay{other}", "win-lose": "Pay{own} - Pay{other}"}
JUDGED = 100  # the last games


def dilemma(goals: tuple[str, str], rates: tuple[float, float] = (0.1, 0.1), games: int = 2000) -> Process:
    agents, paths, rewards = {}, [], []
    for own, other, goal, rate in zip((1, 2), (2, 1), goals, rates, strict=True):
        name, play = f"agent{own}", f"Agent{own}"
        agents[name] = Classifier(PLAYS, FACTS, rules=RULES.format(own=own, other=other), decision=play, rate=rate)
        think = Task(f"Agent {own} decides", sw.dist.gamma(mean=1, std=0.3))
        paths.append(
            [think, Decide(name, FACTS, "play"), Do(f"Past{own} = {play}; {play} = play"), Store("Dilemma", play)]
        )
        rewards.append(Reward(name, GOALS[goal].format(own=own, other=other)))
    game = [
        Do("Agent1 = Agent2 = Past1 = Past2 = 'Cooperate'"),
        Do("games += 1", name="next game"),
        Split("game", paths),
        Recall("Dilemma", ["Agent1", "Agent2"]),
        Do("Pay1 = payoffs[Agent1][Agent2]; Pay2 = payoffs[Agent2][Agent1]"),
        *rewards,
        Collect("payoff", "Pay1 + Pay2", keep=True),
        Goto("next game", when=f"games < {games}"),
    ]
    return Process(game, variables={"games": 0, "payoffs": PAYOFFS}, agents=agents, title="Prisoner's dilemma")


model = dilemma(("win-win", "win-win"))
rivals = dilemma(("win-lose", "win-lose"))
episodes, evaluations = 1, 5


def share(run: sw.Run, payoff: int) -> float:
    """Of the last games in which the two earned this together: 6 if both cooperate, and 2 if both defect."""
    return float(run[""].tallies["payoff"].values[-JUDGED:].count(payoff) / JUDGED)


def score(run: sw.Run) -> float:
    """Share of the last games in which both cooperate"""
    return share(run, 6)


if __name__ == "__main__":
    run = sw.simulate(model)
    print(run["agent1"].policy, f"Both cooperate in {score(run):.0%} of the last games", sep="\n")
