format: simwright-process
version: 1
title: Three jobs
note: From Clymer (2001), Figures 1 and 2.

resources:
  A:
    capacity: 1
    policy: {one_of: [longest, most_waiting]}
variables:
  rank_of_A2: {one_of: {equal: 0, A1 first: 1, A2 first: -1}}

diagrams:
  process:
    - generate: jobs
      every: 8
      count: 3
      steps:
        - split: job
          paths:
            - - {task: A1, time: 10, resource: A}
            - - {task: B, time: 6}
              - {task: C, time: 7}
        - {task: A2, time: 3, resource: A, priority: rank_of_A2}
        - {collect: finish, value: now, keep: true}

measures:
  last_finish: finish.max
score: A.wait.total
minimize: true
