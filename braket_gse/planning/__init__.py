"""From a problem and settings to an experiment and its price, or to a refusal.

Start from `preflight.prepare`, which gives an `experiment.Experiment`, and `plan.make_plan`.
`designer` restates the promises for the circuits, and `assumptions` says what a bracket rests on.
`backends` is the table of simulators, and `evolutions` that of the ways to evolve in time.
"""
