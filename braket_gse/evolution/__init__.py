"""Time evolution by Trotter–Suzuki formulas: commuting `layers`, their `product_formula`, proven
`bounds` on its error, and the `error_budget` that shares the precision with statistics."""
