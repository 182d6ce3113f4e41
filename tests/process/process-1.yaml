format: simwright-process
version: 1
title: Every step
inputs: [order]
outputs: [done]
variables: {heat: 0}
resources: {oven: 1, cook: {capacity: 2, policy: most waiting}}
agents:
  judge: {kind: agent, actions: [big]}
diagrams:
  orders:
    - generate: orders
      on: order
      into: size
      at: [10, 20]
      note: One for each order.
      steps:
        - {decide: judge, facts: [size], into: verdict}
        - {reward: judge, amount: 1, done: yes}
        - {seize: cook, amount: 2}
        - split: both
          assemble: 1*2
          paths:
            - {wait: warm, until: heat >= 2}
            - - do: double = size * 2
              - {store: shelf, variables: [double]}
        - release: cook
        - choose:
            size > 3: {task: bake, time: size + 1, resource: oven}
          otherwise: {task: toast, time: 1}
        - {collect: sizes, value: size}
        - {send: tray, value: "size, verdict"}
  heater:
    - {continuous: heating, step: 0.5, do: heat += dt, until: heat >= 2}
    - wake: warm
  waiter:
    - {receive: idle, channel: tray, into: dish}
    - {recall: shelf, variables: double}
    - {send: done, value: "dish[0], dish[1], double"}
    - {goto: idle, when: "false"}
    - end
measures: {mean_size: sizes.mean, hot: heat}
