"""From a user's input to a qubit Hamiltonian with a start state.

Start from `load.load_problem`, which returns a `problem.Problem`. `readers` and `models` give a
`source`, and `assemble` maps it (`fermions`) and chooses its start (`starts`).
"""
