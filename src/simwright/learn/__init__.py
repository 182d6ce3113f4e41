"""Agents that learn inside a model.

After Capocchi, Santucci and Zeigler, "Discrete event modeling and simulation aspects to improve machine learning
systems".
"""

from simwright.learn._adapters import GymEnvironment, gym_env, pettingzoo_env
from simwright.learn._agent import Agent
from simwright.learn._classifier import Classifier
from simwright.learn._deep import A2C, DQN, PPO, DoubleDQN
from simwright.learn._dispatcher import Dispatcher
from simwright.learn._environment import Environment, TableEnvironment, loop
from simwright.learn._family import algorithms
from simwright.learn._features import Selection, select_features
from simwright.learn._hierarchy import Hierarchy, Skill
from simwright.learn._messages import Percept, Reward
from simwright.learn._oracle import Solution, value_iteration
from simwright.learn._policy import Policy
from simwright.learn._rules import Rules
from simwright.learn._schedules import geometric, harmonic, linear
from simwright.learn._tabular import DoubleQ, DynaQ, ExpectedSarsa, QLearning, Sarsa
from simwright.learn._trainer import Curve
from simwright.learn._training import Training, train
from simwright.learn._tutors import with_policy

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
