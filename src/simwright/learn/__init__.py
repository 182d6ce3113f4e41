"""Agents that learn inside a model.

After Capocchi, Santucci and Zeigler, "Discrete event modeling and simulation aspects to improve machine learning
systems".

Imports point down this list: the files beside this one, `solving`, `adapters` and `classifier`, `agents`.
"""

from simwright.learn.adapters.deep import A2C, DQN, PPO, DoubleDQN
from simwright.learn.adapters.environments import GymEnvironment, gym_env, pettingzoo_env
from simwright.learn.agents.agent import Agent
from simwright.learn.agents.dispatcher import Dispatcher
from simwright.learn.agents.environment import Environment, TableEnvironment, loop
from simwright.learn.agents.hierarchy import Hierarchy, Skill
from simwright.learn.agents.messages import Percept, Reward
from simwright.learn.agents.policy import Policy
from simwright.learn.agents.providers import with_policy
from simwright.learn.agents.schedules import geometric, harmonic, linear
from simwright.learn.agents.tabular import DoubleQ, DynaQ, ExpectedSarsa, QLearning, Sarsa
from simwright.learn.algorithm_family import algorithms
from simwright.learn.classifier.agent import Classifier
from simwright.learn.classifier.rules import Rules
from simwright.learn.feature_selection import Selection, select_features
from simwright.learn.solving.value_iteration import Solution, value_iteration
from simwright.learn.trainer import Curve
from simwright.learn.training import Training, train

__all__ = [
    "A2C",
    "DQN",
    "PPO",
    "Agent",
    "Classifier",
    "Curve",
    "Dispatcher",
    "DoubleDQN",
    "DoubleQ",
    "DynaQ",
    "Environment",
    "ExpectedSarsa",
    "GymEnvironment",
    "Hierarchy",
    "Percept",
    "Policy",
    "QLearning",
    "Reward",
    "Rules",
    "Sarsa",
    "Selection",
    "Skill",
    "Solution",
    "TableEnvironment",
    "Training",
    "algorithms",
    "geometric",
    "gym_env",
    "harmonic",
    "linear",
    "loop",
    "pettingzoo_env",
    "select_features",
    "train",
    "value_iteration",
    "with_policy",
]
