"""The user's cvxpy model: what its constraints are, and by how much a point meets them.

`calling` calls the scenario function, and `blocks` splits what it returns into `terms`. `rows` does
so for a whole sample, and gives the `margins` of any rows at any `point`: by NumPy in `formulas`,
or by a solve in `recourse`. `program` joins the rows to the objective, and `plain` hands it to any
solver. Only `cvxpy_insides` goes beyond cvxpy's public interface.
"""
