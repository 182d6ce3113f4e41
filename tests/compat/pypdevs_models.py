"""Stand-ins for the base classes of PythonPDEVS, which is not on PyPI, and small models written on them.

They have only what compat reads. Compat knows a base class by its module and name, so these claim them.
"""

import math
from types import SimpleNamespace


class Port:
    def __init__(self, host, name):
        self.host_DEVS, self.name = host, name
        self.inline, self.outline, self.z_functions = [], [], {}


class BaseDEVS:
    __module__ = "pypdevs.DEVS"

    def __init__(self, name=None):
        vars(self).update(name=name, parent=None, location=None, IPorts=[], OPorts=[], my_input={})

    def addInPort(self, name):
        self.IPorts += [Port(self, name)]
        return self.IPorts[-1]

    def addOutPort(self, name):
        self.OPorts += [Port(self, name)]
        return self.OPorts[-1]

    def getModelFullName(self):
        return self.full_name

    def finalize(self, full_name, model_id):
        """Never called. The real class too has a method that assigns these, so that they look like state."""
        self.full_name, self.model_id = full_name, model_id

    def simSettings(self, simulator):
        pass

    def modelTransition(self, state):
        return False


class AtomicDEVS(BaseDEVS):
    __module__ = "pypdevs.DEVS"

    def __init__(self, name=None):
        super().__init__(name)
        self.state, self.elapsed = None, 0.0

    def confTransition(self, inputs):
        self.state = self.intTransition()
        return self.extTransition(inputs)


class CoupledDEVS(BaseDEVS):
    __module__ = "pypdevs.DEVS"

    def __init__(self, name=None):
        super().__init__(name)
        self.component_set = []

    def addSubModel(self, model, location=None):
        model.parent, model.location = self, location
        self.component_set += [model]
        return model

    def connectPorts(self, source, target, z=None):
        source.z_functions[target] = z
        source.outline += [target]
        target.inline += [source]

    def select(self, imminent):
        return imminent[0]


# Mixed in, it makes a model one of the minimal kernel's.
Minimal = type("CoupledDEVS", (), {"__module__": "pypdevs.minimal"})


class Timer(AtomicDEVS):
    """Sends `payload` once, after `wait`. It logs each transition as (time, what arrived or "fired")."""

    def __init__(self, name, wait=math.inf, payload=None):
        super().__init__(name)
        self.job, self.out = self.addInPort("job"), self.addOutPort("out")
        self.payload = payload
        self.state = SimpleNamespace(left=wait, log=[])

    def timeAdvance(self):
        return self.state.left

    def outputFnc(self):
        return {} if self.payload is None else {self.out: self.payload}

    def intTransition(self):
        return SimpleNamespace(left=math.inf, log=[*self.state.log, (self.time_next[0], "fired")])

    def extTransition(self, inputs):
        entry = (self.time_last[0] + self.elapsed, inputs[self.job])
        return SimpleNamespace(left=self.state.left - self.elapsed, log=[*self.state.log, entry])


class Net(CoupledDEVS):
    """A link is (name, name) or (name, name, z), from "out" to "job". The name "" is the net itself."""

    def __init__(self, name, parts, links=()):
        super().__init__(name)
        self.job, self.out = self.addInPort("job"), self.addOutPort("out")
        self.parts = {part.name: self.addSubModel(part) for part in parts}
        for link in links:
            self.link(*link)

    def link(self, source, target, z=None):
        self.connectPorts(
            self.parts[source].out if source else self.job, self.parts[target].job if target else self.out, z
        )
        return self


def logs(run):
    return {path: run[path].state.log for path in run if isinstance(run[path], Timer)}
